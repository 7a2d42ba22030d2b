"""Encodings: how a point is written as a genome."""

from cof.encodings.base import Encoding
from cof.encodings.bits import BinaryEncoding, GrayEncoding
from cof.encodings.real import RealEncoding

__all__ = ["BinaryEncoding", "Encoding", "GrayEncoding", "RealEncoding"]
