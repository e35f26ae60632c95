"""Turns cells back into bytes."""
