"""Analyses: a result in, a labelled table out."""
