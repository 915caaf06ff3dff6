"""Residue arithmetic."""
