"""What to tell a user whose budget of queries is too small for the method."""

from collections.abc import Iterator
from contextlib import contextmanager

from bisketch.core.errors import BudgetError, RoundBudgetError
from bisketch.streams.vertices.sets import VertexSet
from bisketch.zoo.choice.choose import offers
from bisketch.zoo.choice.request import Request

#: The values of the option `rounds` that are tried. The last is enough for a search.
_ROUNDS = (1, 2, 3, 5, 10, 1000)


@contextmanager
def advising_on_budget(request: Request, vertices: VertexSet) -> Iterator[None]:
    """Add to an error about the option `max_queries` the fewest rounds that would meet it."""
    try:
        yield
    except BudgetError as error:
        if isinstance(error, RoundBudgetError) or "max_queries" not in request.options:
            raise
        raise BudgetError(f"{error}; {_advise(request, vertices)}") from None


def _advise(request: Request, vertices: VertexSet) -> str:
    # Without the budget, no method gives up accuracy to fit it.
    free = request.changed(method=None, max_queries=None)
    for rounds in _ROUNDS if vertices.is_ordered else ():
        prices = [offer.price for offer in offers(free.changed(rounds=rounds), vertices)]
        price = min(prices, key=lambda price: price.queries, default=None)
        is_news = "method" in request.options or rounds > request.options.get("rounds", 0)
        if price and price.queries <= request.options["max_queries"] and is_news:
            instead = " in place of --method" if "method" in request.options else ""
            bound = "about" if price.expected else "at most"
            return f"with --rounds {rounds}{instead}, it takes {bound} {price.queries:,}"
    return "raise --max-queries"
