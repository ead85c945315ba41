"""The plot style and the frame that the apps share. Nothing here is public."""

__all__: list[str] = []
