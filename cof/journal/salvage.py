"""The intact evaluations of a damaged journal."""

import collections
import json
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from cof.core.text import counted
from cof.journal import contents, description, logs, pages, schema
from cof.journal.contents import MALFORMED, Block, Contents
from cof.journal.pages import Row

_RANGES_SHOWN = 8


def salvage(file: bytes, log: bytes, *, up_to_gap: bool = False) -> tuple[Contents, str] | None:
    """What the bytes of a file and of its log hold, and an account of that in words.

    It lacks progress and hand-outs, and is `None` if nothing says what the numbers mean.
    """
    rows = list(pages.rows(file, log))
    intact = list(_blocks(rows))
    checked = description.from_spare(rows)
    meta = checked or description.from_meta(rows, file, _usual_width(intact))
    if meta is None:
        return None
    blocks = _in_order([block for block in intact if contents.fits(block, meta)])
    ends = [0, *(block.first + block.size for block in blocks)]
    if up_to_gap:
        blocks = blocks[: next((i for i, one in enumerate(blocks) if one.first > ends[i]), None)]
    stored = _assembled(meta, blocks, rows)

    numbers = [first + row for first, size, *_ in blocks for row in range(size)]
    found, unreadable = _extras(rows)
    outputs = {row: found[number] for row, number in enumerate(numbers) if number in found}
    end = numbers[-1] + 1 if numbers else 0
    total = max(end, meta.get("stored", 0))
    gaps = map(range, ends, [*(block.first for block in blocks), total])
    missing = tuple(gap for gap in gaps if gap)

    closed = meta.get("stored") == total and not logs.left_open(file)
    account = _account(len(numbers), missing, None if closed else total)
    if lost := len(unreadable.intersection(numbers)):
        account += f" The extra outputs of {counted(lost, 'evaluation')} are lost."
    if lost := len(contents.lost_terms(stored)):
        account += f" The terms of {counted(lost, 'evaluation')} are lost, which count as failed."
    if not checked:
        account += " No checksum covers its description of the problem: check names and limits."
    return stored._replace(outputs=outputs, missing=missing), account


def _assembled(meta: contents.Meta, blocks: Sequence[Block], rows: Sequence[Row]) -> Contents:
    """The blocks with the terms, the reasons and the data of a fit, as far as those are intact."""
    terms, reasons, texts = {}, {}, []
    for number, fields in rows:
        with suppress(*MALFORMED):
            match fields:
                case [None, bytes(data), int(checksum)]:
                    terms[number] = schema.terms(number, data, checksum)
                case [None, int(checksum), str(text)]:
                    reasons[number] = schema.reason(number, checksum, text)
                case ["data", str(text)]:
                    texts.append(json.loads(text))
    for text in texts:
        with suppress(*MALFORMED):
            return contents.assemble({**meta, "data": text}, blocks, schema.VERSION, terms, reasons)
    return contents.assemble(meta, blocks, schema.VERSION, terms, reasons)


def _blocks(rows: Sequence[Row]) -> Iterator[Block]:
    for first, fields in rows:
        match fields:
            case [None, int(size), int(seconds) | float(seconds), bytes(data), checksum, *rest]:
                if size > 0 and data and zlib.crc32(data) == checksum:
                    time = rest[0] if rest and isinstance(rest[0], int | float) else None
                    yield Block(first, size, seconds, data, zlib.crc32(data), time)


def _usual_width(blocks: Sequence[Block]) -> int | None:
    """The commonest length of a row, in blocks without NaN; failures may have another."""
    sound = (block for block in blocks if not np.isnan(np.frombuffer(block.data, "<f8")).any())
    widths = collections.Counter(len(block.data) // (8 * block.size) for block in sound)
    return max(widths, key=widths.__getitem__, default=None)


def _in_order(blocks: Sequence[Block]) -> list[Block]:
    """Without copies, and without blocks whose number, which no checksum covers, is damaged."""

    def position(block: Block) -> float:
        return float(np.frombuffer(block.data, "<f8", 1)[0])

    firsts = {block.first for block in blocks}
    kept: list[Block] = []
    end = 0
    for block in sorted(blocks, key=lambda one: (one.first, abs(position(one) - one.first))):
        if block.first < end:
            continue
        adjoins = block.first == end or block.first + block.size in firsts
        if adjoins or not kept or position(block) > position(kept[-1]):
            kept.append(block)
            end = block.first + block.size
    return kept


def _extras(rows: Sequence[Row]) -> tuple[dict[int, dict[str, object]], set[int]]:
    """The extra outputs by evaluation, and the evaluations whose outputs are seen to be damaged."""
    found, seen = {}, set()
    for evaluation, fields in rows:
        match fields:
            case [None, str(text), *rest] if not text.startswith('{"problem"'):
                seen.add(evaluation)
                with suppress(*MALFORMED):
                    found[evaluation] = schema.outputs(evaluation, text, *rest[:1])
    return found, seen - found.keys()


def _account(count: int, missing: Sequence[range], open_from: int | None) -> str:
    parts = [
        f"{gap.start:,}" if len(gap) == 1 else f"{gap.start:,} to {gap[-1]:,}"
        for gap in missing[:_RANGES_SHOWN]
    ]
    if len(missing) > _RANGES_SHOWN:
        parts.append("and more, as the attribute missing lists")
    text = f"Salvaged {counted(count, 'evaluation')}"
    if missing:
        text += f"; {sum(map(len, missing)):,} missing, counting from 0: {', '.join(parts)}."
    else:
        text += "; none is missing." if open_from is None else "; none is missing between them."
    if open_from is not None:
        text += f" Any that followed the first {open_from:,} are missing."
    return text
