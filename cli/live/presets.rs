//! Tells how to have again the values that were found while playing.

use melisma_engine::ParamValue;

/// The arguments that give params these values.
pub fn as_arguments(values: &[(String, ParamValue)]) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "=-+._,".contains(c);
    let argument = |(name, value): &(String, ParamValue)| {
        let setting = format!("{name}={value}");
        let quoted =
            if setting.chars().all(is_plain) { setting } else { format!("'{}'", setting.replace('\'', r"'\''")) };
        format!("--set {quoted}")
    };
    values.iter().map(argument).collect::<Vec<_>>().join(" ")
}
