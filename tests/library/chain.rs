//! `Chain`, and its processor on the recipes.

use melisma::engine::{Cure, ParamError};
use melisma::{Chain, Error, Event, Input, Processor};

use crate::truth::*;

/// Calls of these sizes by turns, none of which may allocate.
fn play(processor: &mut Processor, take: &[f32], sizes: &[usize]) -> Vec<f32> {
    let mut played = vec![f32::NAN; take.len()];
    let mut done = 0;
    assert_no_alloc::reset_violation_count();
    for &size in sizes.iter().cycle() {
        let part = done..take.len().min(done + size);
        let inputs = &[&take[part.clone()]][..processor.input_channels()];
        assert_no_alloc::assert_no_alloc(|| processor.process(inputs, &mut [&mut played[part.clone()]])).unwrap();
        done = part.end;
        if done == take.len() {
            break;
        }
    }
    assert_eq!(assert_no_alloc::violation_count(), 0);
    played
}

#[test]
fn a_processor_gives_the_render_of_a_recipe_after_its_latency() {
    let take = Singer::at(200.0).with_vibrato(5.0, 0.03).sing(0.8);
    for (recipe, param, value) in [("breathy", "amount", 0.7), ("vibrato", "depth", 0.2), ("dynamics", "delta", 4.0)] {
        let rendered = Chain::open(recipe).unwrap().set(param, value).unwrap().render(&take, 44100).unwrap();
        let mut processor = Chain::open(recipe).unwrap().processor(44100, 1).unwrap();
        processor.set(param, value).unwrap();
        let latency = processor.latency();
        let played = play(&mut processor, &take, &[1, 700, 0, 64, 4099, 13]);
        assert!(rendered != take && played[latency..] == rendered[..take.len() - latency], "{recipe}");
        processor.reset();
        assert!(play(&mut processor, &take, &[256]) == played, "{recipe}");
    }
}

#[test]
fn only_a_param_that_feeds_gliding_keys_is_set_at_once() {
    let mut processor = Chain::open("breathy").unwrap().processor(48000, 2).unwrap();
    assert_eq!((processor.input_channels(), processor.output_channels()), (2, 2));
    assert_eq!(processor.set("order", 20.0), Err(ParamError::NotLive));
    assert_eq!(processor.set("amount", 7.0), Err(ParamError::OutOfRange));
    assert_eq!(processor.set("amuont", 0.5), Err(ParamError::Unknown));
}

#[test]
fn events_are_sung() {
    let chain = Chain::open("sing").unwrap().set("depth", 0).unwrap().set("random", 0).unwrap();
    let mut processor = chain.input("midi", Input::events()).unwrap().processor(44100, 1).unwrap();
    let silence = vec![0.0; 22050];
    assert_eq!(peak(&play(&mut processor, &silence, &[128])), 0.0);
    assert!(processor.send(Event::NoteOn { channel: 0, key: 57, velocity: 100 }));
    assert!((median(pitch_curve(&play(&mut processor, &silence, &[128]), RATE, 220.0)) - 220.0).abs() < 0.5);
    processor.send(Event::NoteOff { channel: 0, key: 57 });
    assert!(peak(&play(&mut processor, &silence, &[128])[15000..]) < 1e-4);
}

#[test]
fn a_mistake_has_its_place_and_cure_as_data_and_names_no_flag() {
    let text = "[nodes]\nv.type = 'input'\nout = { type = 'output', in = 'v' }";
    let Err(Error::Patch(report)) = Chain::from_text(text).unwrap().run() else { panic!("it ran without its input") };
    let mistake = &report.diagnostics()[0];
    assert_eq!(mistake.place().map(|place| (place.line(), place.column())), Some((2, 1)));
    assert_eq!(mistake.cure(), Some(&Cure::FeedInput { name: "v".to_owned() }));
    assert!(!report.to_string().contains("-i "));
    let refused = Chain::open("breathy").unwrap().set("amuont", 1).err().unwrap().to_string();
    assert!(refused.contains("did you mean `amount`") && !refused.contains("--set"));
}

#[test]
fn audio_that_cannot_be_is_refused() {
    let chain = Chain::open("lp-roundtrip").unwrap();
    for (channels, rate_hz) in [(vec![], 44100), (vec![vec![0.0; 9], vec![0.0; 8]], 44100), (vec![vec![0.0; 9]], 0)] {
        assert!(chain.clone().input("voice", Input::audio(channels, rate_hz)).and_then(|chain| chain.run()).is_err());
    }
    assert_eq!(chain.render(&[], 44100).unwrap(), [0.0; 0]);
}
