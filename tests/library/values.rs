//! Seeded properties of values: the spelling never matters, and wires calculate as numbers do.

use melisma::Chain;
use melisma::engine::{Param, ParamValue, Quantity, Unit};

use crate::truth::*;

/// A linear congruential generator, so that a failure can be repeated.
struct Dice(u64);

impl Dice {
    fn below(&mut self, count: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % count
    }

    fn one_of<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }
}

/// Several ways to write one value that the param takes.
fn spellings(param: &Param, dice: &mut Dice) -> Vec<String> {
    if param.is_flag() {
        return dice.one_of(&[["true", "True", "yes", "ON"], ["false", "FALSE", "no", "off"]]).map(String::from).into();
    }
    let choices = param.choices();
    if !choices.is_empty() {
        let choice = &choices[dice.below(choices.len())];
        return vec![choice.clone(), choice.to_lowercase(), choice.replace('_', " ").replace('#', "♯")];
    }
    let (Some(usual), (Some(least), Some(most))) = (param.usual(), param.bounds()) else { return Vec::new() };
    let [least, most] = [least, most].map(|bound| bound.in_unit_of(usual).unwrap());
    // Whole numbers suit counts too, and quarters are exact in binary.
    let share = dice.one_of(&[0.25, 0.5, 0.75]);
    let number = least + share * (most - least).min(40.0);
    let number = if most - least > 3.0 { number.round() } else { number };
    let whole = usual.with_value(number).to(usual.unit(), 48000.0).unwrap();
    let mut texts = vec![number.to_string()];
    texts.extend(match usual.unit() {
        Unit::Hz => [format!("{whole} Hz"), format!("{}khz", whole / 1000.0)],
        Unit::Seconds => [format!("{whole} s"), format!("{}MS", whole * 1000.0)],
        Unit::Semitones => [format!("{whole} semitones"), format!("{} cents", whole * 100.0)],
        Unit::Db => [format!("{whole} dB"), format!("{whole}db")],
        Unit::Percent => [format!("{whole} %"), format!("{whole}%")],
        Unit::Samples => [format!("{whole} samples"), format!("{whole}.0")],
        _ => [format!("{} %", whole * 100.0), format!("{whole:e}")],
    });
    texts
}

fn each_param(mut visit: impl FnMut(&str, &Chain, &str, &Param)) {
    for recipe in melisma_patches::RECIPES {
        let chain = Chain::open(recipe.name).unwrap();
        for (name, param) in chain.patch().params() {
            visit(recipe.name, &chain, name, param);
        }
    }
}

fn is_alike(first: &ParamValue, second: &ParamValue) -> bool {
    match (first.number(), second.number()) {
        (Some(a), Some(b)) => b.in_unit_of(a).is_some_and(|b| (a.value() - b).abs() <= 1e-9 * b.abs()),
        _ => first == second,
    }
}

#[test]
fn every_spelling_of_every_param_is_one_value_and_writing_it_changes_nothing() {
    let mut dice = Dice(1);
    let mut count = 0;
    each_param(|recipe, chain, name, param| {
        for _ in 0..4 {
            let texts = spellings(param, &mut dice);
            for text in &texts {
                let value = param.read(text);
                assert!(chain.clone().set(name, text).is_ok(), "{recipe}: {name} = {text}");
                assert!(is_alike(&param.read(&texts[0]), &value), "{recipe}: {name} = {text} gave {value}");
                assert_eq!(param.read(&value.to_string()), value, "{recipe}: {name} = {text}");
                count += 1;
            }
        }
    });
    assert!(count > 2000, "{count}");
}

#[test]
fn every_param_of_every_effect_sounds_the_same_in_two_spellings() {
    let take = Singer::at(200.0).with_vibrato(5.0, 0.03).sing(0.15);
    let mut dice = Dice(2);
    let mut count = 0;
    each_param(|recipe, chain, name, param| {
        let needs_one_input = chain.patch().inputs().filter(|input| !input.optional).count() == 1;
        let is_an_effect = melisma_patches::named(recipe).unwrap().group == "effects";
        let texts = spellings(param, &mut dice);
        if !(is_an_effect && needs_one_input) || texts.is_empty() {
            return;
        }
        let render = |text: &String| chain.clone().set(name, text).unwrap().render(&take, 16000).ok();
        let [first, last] = [&texts[0], texts.last().unwrap()].map(render);
        assert_eq!(first.is_some(), last.is_some(), "{recipe}: {name} = {texts:?}");
        let differences = first.iter().flatten().zip(last.iter().flatten()).map(|(a, b)| (a - b).abs());
        assert!(differences.fold(0.0, f32::max) < 1e-4, "{recipe}: {name} = {texts:?}");
        count += usize::from(first.is_some());
    });
    assert!(count > 80, "{count}");
}

/// An expression in `a`, `b` and `c` of the same measure, and the plain `k`, with the same in numbers.
fn expression(dice: &mut Dice, depth: usize, numbers: [f64; 4]) -> (String, f64) {
    if depth == 0 {
        let which = dice.below(3);
        return (["@a", "@b", "@c"][which].to_owned(), numbers[which]);
    }
    let (x, x_value) = expression(dice, depth - 1, numbers);
    let (y, y_value) = expression(dice, depth - 1, numbers);
    let k = numbers[3];
    match dice.below(8) {
        0 => (format!("({x} + {y})"), x_value + y_value),
        1 => (format!("({x} - {y})"), x_value - y_value),
        2 => (format!("({x} * @k)"), x_value * k),
        3 => (format!("(@k * {x})"), x_value * k),
        4 => (format!("({x} / @k)"), x_value / k),
        5 => (format!("max({x}, {y})"), x_value.max(y_value)),
        6 => (format!("abs({x})"), x_value.abs()),
        _ => (format!("if(@a < @b, {x}, {y})"), if numbers[0] < numbers[1] { x_value } else { y_value }),
    }
}

#[test]
fn an_expression_gives_the_same_on_wires_as_on_numbers() {
    let measures = [
        (["2 kHz", "300 Hz", "0.05 kHz"], "1 Hz", [2000.0, 300.0, 50.0]),
        (["20 ms", "1.5 s", "250 ms"], "1 s", [0.02, 1.5, 0.25]),
        (["-6 dB", "3 dB", "12 dB"], "1 dB", [-6.0, 3.0, 12.0]),
        (["50 cents", "7 semitones", "-2 semitones"], "1 semitones", [0.5, 7.0, -2.0]),
        (["25 %", "0.5", "150 %"], "1", [0.25, 0.5, 1.5]),
    ];
    let mut dice = Dice(3);
    for _ in 0..200 {
        let ([a, b, c], unit, [x, y, z]) = dice.one_of(&measures);
        let (k, k_value) = dice.one_of(&[("0.5", 0.5), ("25 %", 0.25), ("3", 3.0)]);
        let (text, truth) = expression(&mut dice, 2, [x, y, z, k_value]);
        let values = [("a", a), ("b", b), ("c", c), ("k", k)];
        let params: String = values.map(|(name, value)| format!("{name} = '{value}'\n")).concat();
        let wires = values.map(|(name, _)| format!("{name} = {{ type = 'constant', value = '${name}' }}\n")).concat();
        for mark in ["$", ""] {
            let gain = format!("{} / {unit}", text.replace('@', mark));
            let patch = format!(
                "format = 2\n[params]\n{params}[nodes]\n{wires}voice.type = 'input'\n\
                 scaled = {{ type = 'gain', in = 'voice', gain = '{gain}' }}\nout = {{ type = 'output', in = 'scaled' }}"
            );
            let rendered = Chain::from_text(&patch).unwrap().render(&[1.0; 256], 48000);
            let got = f64::from(rendered.unwrap_or_else(|error| panic!("{gain}: {error}"))[255]);
            assert!((got - truth).abs() <= 1e-4 * (truth.abs() + x.abs()), "{gain} with {values:?}: {got} for {truth}");
        }
    }
}

#[test]
fn a_key_and_its_scale_may_be_typed_together() {
    let tune = Chain::open("tune").unwrap();
    for text in ["Dm", "d minor", "D Minor"] {
        let values: Vec<String> = tune.patch().read_param("key", text).iter().map(|it| it.1.to_string()).collect();
        assert_eq!(values, ["D", "minor"], "{text}");
    }
    let cents = tune.patch().param("vibrato").unwrap().read("50%");
    assert_eq!(cents.number().unwrap().in_unit_of(Quantity::from(1.0)), Some(0.5));
}
