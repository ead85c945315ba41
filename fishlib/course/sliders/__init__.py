"""Sliders that run a student's own functions, a module per lesson."""

__all__: list[str] = []
