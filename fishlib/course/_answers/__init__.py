"""The answers to the exercises, a module per lesson. Each is worked out when first asked for."""
