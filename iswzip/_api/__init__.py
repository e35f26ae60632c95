"""What users call. `iswzip` exports it; the work is done in `_frames`.

`oneshot` is for data in memory, `stream` for pieces without I/O, `file` and `reader` for files,
and `symbols` for integer arrays. `guard` stops a stream after a call that did not finish.
"""
