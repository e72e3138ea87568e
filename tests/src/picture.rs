//! A screenshot of a window.

use std::collections::HashSet;
use std::path::Path;

const SAMPLE_SIZE: usize = 4999;

/// What a window shows, as far as it is on the screen.
#[derive(Clone, Default, PartialEq)]
pub struct Picture {
    width: usize,
    /// Blue, green, red and a spare byte for each pixel, row by row.
    bytes: Vec<u8>,
}

impl Picture {
    pub(crate) fn new(width: usize, bytes: Vec<u8>) -> Self {
        Self { width, bytes }
    }

    fn pixels(&self) -> &[[u8; 4]] {
        self.bytes.as_chunks().0
    }

    /// How many colours a sample of the pixels has, counted up to `limit`.
    pub fn colours(&self, limit: usize) -> usize {
        let mut seen = HashSet::new();
        let sample = self.pixels().iter().step_by(self.pixels().len() / SAMPLE_SIZE + 1);
        sample.filter(|pixel| seen.insert(&pixel[..3])).take(limit).count()
    }

    /// How many rows, from the top down, start with a dark red.
    pub fn red_rows(&self) -> usize {
        let is_red = |row: &&[[u8; 4]]| matches!(row[0], [..0x30, ..0x30, 0x70..0xA0, _]);
        self.pixels().chunks(self.width.max(1)).take_while(is_red).count()
    }

    /// The pixels within `reach` of `(x, y)`.
    pub fn around(&self, (x, y): (usize, usize), reach: usize) -> Vec<[u8; 4]> {
        let rows = self.pixels().chunks(self.width).skip(y - reach).take(2 * reach);
        rows.flat_map(|row| &row[x - reach..x + reach]).copied().collect()
    }

    pub fn save_ppm(&self, path: &Path) {
        let height = self.pixels().len() / self.width.max(1);
        let mut bytes = format!("P6 {} {height} 255\n", self.width).into_bytes();
        for [blue, green, red, _] in self.pixels() {
            bytes.extend_from_slice(&[*red, *green, *blue]);
        }
        std::fs::write(path, bytes).expect("the picture can be written");
    }
}
