"""Handles long integers, bit sets and exact linear programs."""
