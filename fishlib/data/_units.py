"""The units of weight, and of numbers of fish, that can be converted."""

KILOGRAMS = {"g": 1e-3, "kg": 1.0, "t": 1e3, "mt": 1e3, "tonnes": 1e3, "kt": 1e6, "lb": 0.45359237}
FISH = {
    "fish": 1.0,
    "numbers": 1.0,
    "thousands": 1e3,
    "000s": 1e3,
    "millions": 1e6,
    "billions": 1e9,
}
# The unit of the numbers that go with a unit of catch, when fish are weighed in kg.
FISH_PER_UNIT = {"kg": "fish", "t": "thousands", "mt": "thousands", "kt": "millions"}
