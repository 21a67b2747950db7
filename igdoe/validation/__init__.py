"""Checking other people's sequences, makespans and functions."""
