"""A filter's form gives the same keys here as in the command."""

import random
import unicodedata
import uuid
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from support import RARE, check_batch, filter_of

import linebloom
from linebloom import BloomFilter, Form

OPTIONS = {Form.TRIM: "--trim", Form.U64: "--u64", Form.IGNORE_CASE: "-i", Form.DIGITS: "--digits"}
FORMS = [*OPTIONS, Form.TRIM | Form.IGNORE_CASE, Form.DIGITS | Form.U64]

PIECES = [*"0001234567899", *" \t\v\f\xa0\u2003\u3000\u200b\x1f\x85", *".,+-(eE", ".0", ",00", "٣",
          "５", "²", *"aZ[@ßẞİıΣςÉK", "e\u0301", "\u0345\u0301", "ᾼ", "ﬃ", "\u1100\u1161", "東京"]
SAMPLES = ["+1 (202) 555-0100", "12025550100.0", "01.23.45.67.00", "1.20256E+10", "-1", "+007",
           "18446744073709551615", "18446744073709551616", "-9223372036854775808", " ", "-",
           "-9223372036854775809", "0" * 30 + "1", "X" * 70_000, "tel. 5",
           "".join(map(chr, range(0x20, 0x80)))]


def texts():
    pick = random.Random(1)
    return SAMPLES + ["".join(pick.choices(PIECES, k=pick.randint(1, 6))) for _ in range(4000)]


def is_accepted(text, form):
    try:
        text in BloomFilter(1, form=form)
    except ValueError:
        return False
    return True


def options_for(form):
    return [option for flag, option in OPTIONS.items() if flag & form]


def built_by_command(command, path, form, lines, *options):
    command("build", path, "-n", len(lines) + 1, "-p", RARE, *options_for(form), *options,
            lines=lines, statuses=[0])
    return linebloom.load(path)


@pytest.mark.parametrize("form", FORMS, ids=repr)
def test_the_command_sets_the_same_bits(form, command, path):
    lines = [text for text in texts() if is_accepted(text, form)]
    assert len(lines) > 100
    built = built_by_command(command, path, form, lines)
    assert built.form == form and built == filter_of(lines, form=form)

    filter_of(lines[::2], form=form).save(path)
    found = linebloom.open(path).contains_many(lines)
    assert command("query", path, lines=lines) == [
        line for line, is_found in zip(lines, found) if is_found]


@pytest.mark.parametrize("form", [Form.U64, Form.DIGITS, Form.DIGITS | Form.U64], ids=repr)
def test_the_command_refuses_the_same_texts(form, command, path):
    refused = [text for text in texts() if not is_accepted(text, form)]
    assert "1.20256E+10" in refused
    BloomFilter(10, form=form).save(path)
    for text in refused[:25]:
        command("query", path, lines=[text], statuses=[2])


def test_every_character_folds_as_in_the_command(command, path):
    """Those of Unicode 3.2, which every version knows, and the letters that were added to fold."""
    known = [chr(point) for point in range(0x21, 0x30000)
             if unicodedata.ucd_3_2_0.category(chr(point)) not in ("Cn", "Cs", "Co", "Cc", "Lo")]
    lines = [f"{i}{character}\u0301A" for i, character in enumerate(known)]
    for form in [Form.IGNORE_CASE, Form.DIGITS]:
        assert built_by_command(command, path, form, lines) == filter_of(lines, form=form)
        path.unlink()


def test_bytes_that_are_not_utf8(command, path):
    lines = [b"CAF\xc9", b" \xff\xc3\x89Z\xc2\xa0", b"\xed\xa0\x80A", b"1\xff2", b"\xa0x\xa0"]
    for form in [Form.TRIM | Form.IGNORE_CASE, Form.DIGITS]:
        built = built_by_command(command, path, form, lines, "--encoding", "bytes")
        assert built == filter_of(lines, form=form)
        path.unlink()


@pytest.mark.parametrize("form", FORMS, ids=repr)
def test_every_source_applies_the_form(form):
    keys = [text for text in texts() if len(text) < 99 and is_accepted(text, form)][:2500]
    for make in [list, np.array, lambda keys: np.array([key.encode() for key in keys])]:
        batch = make(keys)
        check_batch(lambda: batch, keys, form=form)
    keys += [None, "1" * 19]
    for make in [pa.array, pl.Series, pd.Series, lambda keys: pa.array(keys).dictionary_encode()]:
        batch = make(keys)
        check_batch(lambda: batch[3:], keys[3:], form=form)


def test_what_each_form_means(kind):
    for form, added, same, other in [
        (Form.TRIM, " a b\xa0", "a b", "ab"), (Form.U64, " -07", -7, "7"),
        (Form.IGNORE_CASE, "STRASSE\u0301", "straßé", "strasse"),
        (Form.DIGITS, "+1 (202) 555-0100", "12025550100.0", "2025550100"),
    ]:
        seen = kind(100, RARE, form=form)
        assert seen.add(added) and same in seen and other not in seen


def test_a_decimal_of_any_size_counts_as_its_digits():
    pick = random.Random(1)
    numbers = [0, 10**9, 10**18, -(10**75),
               *(pick.randrange(-(10**size), 10**size) for size in range(1, 74))]
    keys = [str(abs(number)) for number in numbers]
    check_batch(lambda: [Decimal(number) for number in numbers], keys, form=Form.DIGITS)
    scaled = pa.array([Decimal(f"{number}.00") for number in numbers[4:]], pa.decimal256(76, 2))
    check_batch(lambda: scaled, keys[4:], form=Form.DIGITS)


@pytest.mark.parametrize("make", [list, np.array, pa.array, pl.Series,
                                  lambda keys: pa.array(keys).dictionary_encode(),
                                  lambda keys: [(key,) for key in keys]])
def test_the_keys_before_refused_text_stay(make):
    for good in [0, 1, 127, 128, 2100]:
        seen = BloomFilter(3000, RARE, form=Form.U64)
        with pytest.raises(ValueError, match="'seven'.*integer"):
            seen.update(make([*map(str, range(good)), "seven", "2999", "eight"]))
        assert seen == filter_of(range(good), 3000, form=Form.U64)


def test_a_uuid_in_every_spelling(kind):
    key = uuid.UUID("00a1b2c3-d4e5-4f60-8172-a3b4c5d6e700")
    spellings = [str(key), key.hex.upper(), f" {{{key}}}", key.urn, str(key).encode(), key.bytes]
    seen, formless = kind(100, RARE, form=Form.UUID), kind(100, RARE)
    assert seen.add(key) and seen.contains_many(spellings).all()
    assert formless.add(key) and key.bytes in formless and str(key) not in formless
    for batch in [np.array([key.bytes]), pa.array([key.bytes]), pa.array([key])]:
        assert seen.contains_many(batch).all()
    for batch in [["sixteen letters!"], pa.array(["sixteen letters!"]), [b"short"]]:
        with pytest.raises(ValueError, match="UUID"):
            seen.contains_many(batch)


def test_text_with_no_key_is_never_added_or_found():
    seen = BloomFilter(100, form=Form.DIGITS)
    assert not seen.add("none") and not seen.add_many(["", " ", "n/a"]).any() and not seen
    assert "none" not in seen


@pytest.mark.parametrize("form", [Form.DIGITS, Form.DIGITS | Form.U64], ids=repr)
def test_a_column_of_phone_numbers_may_be_numeric(form):
    numbers = [12025550100, 12025550101, None, 0, -5]
    keys = ["+1 202 555 0100", "1-202-555-0101", None, "0", "5"]
    decimals = [None if each is None else Decimal(each) for each in numbers]
    for batch in [numbers, decimals, pd.Series(numbers), pl.Series(numbers),
                  pa.array(numbers, "f8"), pa.array(decimals, pa.decimal128(20, 2))]:
        check_batch(lambda: batch, keys, form=form)
    for rounded in [[1.5], [1e17], [Decimal("1.5")], np.array([12025550100], "f4"),
                    [np.float32(12025550100)], np.array([12345], "f2"), [np.float16(12345)],
                    pa.array([12345], pa.float16()), np.array([12025550100], "c8")]:
        with pytest.raises(ValueError, match="digits"):
            BloomFilter(10, form=form).update(rounded)
