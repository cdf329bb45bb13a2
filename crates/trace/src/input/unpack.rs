//! Peels compression and archives off a stream, knowing each by its first bytes.

use std::io::{self, BufReader, Cursor, Read};

use super::{Stream, archive, damaged, refusal};

/// A compressed file in a compressed archive has three. The bound stops a file that unpacks to itself.
const MOST_LAYERS: usize = 6;
const HEAD_BYTES: u64 = 512;
/// Four times what `xz -9` asks for.
const XZ_MEMORY_LIMIT_KIB: u32 = 256 << 10;

/// A stream whose first bytes can be looked at. It still yields them.
pub(crate) struct Unpacked {
    pub head: Vec<u8>,
    pub stream: Stream,
}

pub(crate) fn unpack(mut stream: Stream, member: Option<&str>) -> io::Result<Unpacked> {
    for _ in 0..MOST_LAYERS {
        let mut head = Vec::new();
        stream.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
        stream = Box::new(Cursor::new(head.clone()).chain(stream));
        stream = match head[..] {
            [0x1f, 0x8b, ..] => layer("gzip", flate2::read::MultiGzDecoder::new(stream)),
            // pzstd starts with a skippable frame.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                layer("zstd", zstd::Decoder::new(stream)?)
            }
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => {
                layer("bzip2", bzip2::read::MultiBzDecoder::new(stream))
            }
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => layer(
                "xz",
                lzma_rust2::XzReader::new_mem_limit(
                    BufReader::new(stream),
                    true,
                    XZ_MEMORY_LIMIT_KIB,
                ),
            ),
            _ if archive::is_tar(&head) => layer(
                "tar",
                archive::Member::find(stream, member).map_err(|cause| damaged("tar", cause))?,
            ),
            _ => return Ok(Unpacked { head, stream }),
        };
    }
    Err(refusal(format!(
        "more than {MOST_LAYERS} layers of compression and archives; unpack it first"
    )))
}

fn layer(kind: &'static str, decoder: impl Read + Send + 'static) -> Stream {
    Box::new(Layer { kind, decoder })
}

struct Layer<R> {
    kind: &'static str,
    decoder: R,
}

impl<R: Read> Read for Layer<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(buffer).map_err(|cause| damaged(self.kind, cause))
    }
}
