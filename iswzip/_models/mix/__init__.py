"""The byte model: several orders of imaginary windows, and a match model, mixed.

In `chunks`, a block's first chunk goes through these stages, and the decoder undoes them backwards.
Its later chunks go straight to the engine.

    pieces    take out long repeats and random stretches
    planner   choose a `recipe` for the rest: a `tree`, contexts made of `fields`, a filter,
              by the `signs` of its kind; and by `tunings`, its tables and stripes
    filters   rewrite machine code or numbers; `phrases` rewrites text
    engine    run the kernel, from the state in `start`
"""
