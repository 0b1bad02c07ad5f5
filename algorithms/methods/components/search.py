"""Components in many rounds, with a spanning forest, in about log2 n + 2 queries a vertex."""

from bisketch.algorithms.helpers.components import join, spanning_forest
from bisketch.algorithms.outcomes import Components
from bisketch.algorithms.settings import Settings
from bisketch.algorithms.techniques.search.contraction import contract
from bisketch.algorithms.techniques.search.cores import join_halves
from bisketch.algorithms.techniques.search.session import Search
from bisketch.core.memory import require_memory
from bisketch.oracles.protocol import Oracle

_BYTES_PER_VERTEX = 100


def search_components(oracle: Oracle, settings: Settings) -> Components:
    vertices = oracle.vertices
    require_memory(_BYTES_PER_VERTEX * vertices, f"naming the components of {vertices:,} vertices")
    search = Search(oracle, settings)

    def known(stop: str | None) -> Components:
        u, v = search.as_vertices(search.edges).T
        missing = stop and f"{stop}, so unseen edges may join some of the components"
        labels, forest = join(vertices, u, v), spanning_forest(vertices, u, v)
        return Components(labels, not stop, forest, missing=missing)

    grow = join_halves if search.sees_inside else contract
    return search.conclude(lambda: grow(search), known)
