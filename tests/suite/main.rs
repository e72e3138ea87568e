//! Tests of the whole bridge: from `lv2bridge gen` to the samples that a DAW gets.

mod exactness;
