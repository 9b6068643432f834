"""Chains in background processes, with a folder on disk as their only channel.

Nothing is imported here: a supervisor that waits in the queue loads neither pandas nor numba.
"""
