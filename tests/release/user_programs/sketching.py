"""Update, merge, save, compare and replay sketches."""

import bisketch

monday = bisketch.Sketch("changes")
tuesday = bisketch.Sketch("changes")
monday.update(["ann", "bob"], ["bob", "cy"])
tuesday.update_from([("bob", "cy"), ("cy", "dee")])
(monday + tuesday).save("both.bsk")
print(bisketch.Sketch.load("both.bsk").result().edges)
print((tuesday - monday).result().edges, bisketch.overlap(monday, tuesday).both.estimate)

live = bisketch.Sketch("components")
live.update(["ann", "bob"], ["bob", "cy"])
print(live.connected("ann", "cy"))
live.update("bob", "cy", -1)
print(live.connected("ann", "cy"), live.result().sizes, live.updates, live.form)

stream = [(1, 2, 1), (2, 3, 1), (1, 2, -1)]
for step in bisketch.replay(stream, "count", every=1, oracle="or", check=True):
    print(step.updates, step.estimate, step.truth)
