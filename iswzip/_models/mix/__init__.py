"""The byte model: several orders of imaginary windows, and a match model, mixed.

In `chunks`, a block's first chunk goes through these stages, and the decoder undoes them backwards.
Its later chunks go straight to the engine.

    pieces    take out long repeats and random stretches
    planner   choose a `recipe` for the rest: a `tree`, contexts made of `fields`, a filter
    filters   rewrite machine code or numbers
    engine    run the kernel, from the state in `start`
"""
