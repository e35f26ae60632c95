"""Content to frames and back: the models joined to the container.

encoder    cuts content into `blocks`, and frames them in order
unpacker   turns one record after another into checked content
decoder    parses ahead of it, so that several blocks are at work
workers    code the blocks, on as many threads as the `machine` has room for
transfer   runs an encoder or a decoder from one of the callers' `files` to another
pacing     says when a live input is due for a flush
seeking    decodes from any position on, also in a file that grows
following  decodes a log while it is written, mended or emptied
seams      finds the frame that follows one which a killed writer left unfinished
headless   tells a log that has lost its start from a foreign file
recovery   goes on after damage, saves cut chunks' `tails`, and accounts for the `losses`
mending    ends the frame of a writer that was killed
info       decodes nothing
"""
