"""Every stream of a compressed file is read, or the file is refused."""

import bz2
import gzip
import lzma

import pytest
import zstandard

import bisketch
from bisketch import InputError
from support import figures

CODECS = [
    gzip.compress,
    bz2.compress,
    lzma.compress,
    zstandard.ZstdCompressor(write_checksum=True).compress,
]
FIRST, SECOND = b"1 2\n" * 700_000, b"3 4\n5 6\n"


@pytest.mark.parametrize("compress", CODECS)
def test_later_streams(compress, write):
    first, second = compress(FIRST), compress(SECOND)
    for padding in (b"", bytes(4)):
        assert bisketch.info(write(first + padding + second + padding)).updates == 700_002
    for at in (0, len(second) // 2):
        flipped = second[:at] + bytes([second[at] ^ 1]) + second[at + 1 :]
        for damaged in (flipped, second[: at + 1]):
            with pytest.raises(InputError, match="damaged"):
                figures(write(first + damaged))


def test_zstd_with_a_skippable_frame_and_a_long_window(write):
    options = zstandard.ZstdCompressionParameters(window_log=30)
    packer = zstandard.ZstdCompressor(compression_params=options).compressobj()
    frame = packer.compress(SECOND) + packer.flush()
    assert figures(write(b"\x50\x2a\x4d\x18\x04\0\0\0size" + frame)) == (4, 2, 2)
