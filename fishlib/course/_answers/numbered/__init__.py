"""Exercises with ids such as "1.2". Students hold lessons that use them, so their verdicts stay."""
