"""Answers in words: presence or absence, identification from a list, and ordered grades."""
