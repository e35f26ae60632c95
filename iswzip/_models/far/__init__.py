"""Far repeats: a frame's chunks copy from its earlier content, and leave the rest to any model.

A chunk goes from content to a *script*, its copies and the rest, and from there to a payload.
The first step is quick, and goes through the frame in order. The slow second one has each block
to itself, so all cores can work in both directions.

    script   what a script holds
    finder   from content to script, with `kernel` and its `state`
    history  the frame's latest content, and the way from script back to content
    model    from script to payload, and back
"""
