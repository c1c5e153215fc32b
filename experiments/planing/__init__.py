"""Planing surfaces, towed at a set load and trim."""
