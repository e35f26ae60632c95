"""What users call. `iswzip` exports it; the work is done in `_frames`.

`oneshot` is for data in memory, `stream` for parts without I/O, and `symbols` for integer
arrays. Under a `file` lies a `reader`, or a `writer` that feeds a `pipeline` into a `sink`.
A log has a `live` writer over a `logfile`, and `paths` locks and mends for both kinds.
`guard` stops a stream after a call that did not finish.
"""
