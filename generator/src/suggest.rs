//! What the user may have meant.

/// Up to `most` of `known` that contain `typed` or are spelt nearly like it, nearest first.
pub fn nearest<'a>(
    typed: &str,
    known: impl IntoIterator<Item = &'a str>,
    most: usize,
) -> Vec<&'a str> {
    let typed = typed.to_lowercase();
    let score = |name: &str| {
        let name = name.to_lowercase();
        let likeness = strsim::normalized_damerau_levenshtein(&typed, &name);
        if name.contains(&typed) { 0.6 + 0.4 * likeness } else { likeness }
    };
    let mut scored: Vec<_> = known.into_iter().map(|name| (score(name), name)).collect();
    scored.retain(|(score, _)| *score >= 0.55);
    scored.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(b.1)));
    scored.dedup_by_key(|(_, name)| *name);
    scored.into_iter().take(most).map(|(_, name)| name).collect()
}

/// `did you mean "a" or "b"?`, if anything is near.
pub fn did_you_mean<'a>(
    typed: &str,
    known: impl IntoIterator<Item = &'a str>,
    most: usize,
) -> Option<String> {
    let names = nearest(typed, known, most);
    (!names.is_empty()).then(|| format!("did you mean \"{}\"?", names.join("\" or \"")))
}
