"""Finds groups, stabiliser chains and canonical images."""
