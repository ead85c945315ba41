"""Stocks, the files they are read from, and those that come with the course."""

from fishlib.data._catalogue import datasets, load
from fishlib.data._read_stock import read_stock
from fishlib.data._stock import Stock

__all__ = ["Stock", "datasets", "load", "read_stock"]
