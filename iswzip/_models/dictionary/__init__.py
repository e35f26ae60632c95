"""Dictionaries: samples that prime the byte model, so that a short record starts informed.

samples   picks the samples, in bounded memory, with the kernel in `grams`
training  chooses their recipe, and codes them
primer    reads the result, and codes any content as the chunk that follows the samples
engine    the primed state, which takes a chunk back through the kernel's journal
records   bare records
model     the model of a frame that needs a dictionary
"""
