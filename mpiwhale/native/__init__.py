"""Holds what all compiled kernels share, and the watchdog of Ctrl-C."""
