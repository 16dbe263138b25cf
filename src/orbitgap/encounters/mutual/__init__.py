"""Encounters of small bodies with one another."""
