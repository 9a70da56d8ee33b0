//! The params as a host's generic editor shows them.

use std::ffi::CStr;
use std::fmt::{self, Write};

use clack_extensions::params::{
    ParamDisplayWriter, ParamInfo, ParamInfoFlags, ParamInfoWriter, PluginMainThreadParams,
};
use clack_plugin::events::event_types::ParamValueEvent;
use clack_plugin::prelude::*;
use melisma_engine::printable;

use crate::main_thread::MainThread;
use crate::menu::MENU_LENGTH;
use crate::session::Session;
use crate::status::Status;
use crate::values::{Control, Values};

/// Ableton Live shows no controls if more than 64 can be automated, and four are the plug-in's own.
/// The wrapper adds 16.
const AUTOMATABLE_SLOTS: usize = 44;
const NAME_SEPARATOR: &str = " = ";

/// Says whether the event was a param's new value.
pub fn take_param_event(event: &UnknownEvent, values: &Values) -> bool {
    let Some(event) = event.as_event::<ParamValueEvent>() else { return false };
    if let Some(control) = event.param_id().and_then(|id| Control::with_id(id.get())) {
        values.set_by_host(control, event.value());
    }
    true
}

struct Description {
    name: String,
    flags: ParamInfoFlags,
    most: f64,
    default: f64,
}

fn describe(control: Control, session: &Session, can_hide: bool) -> Description {
    let stepped = ParamInfoFlags::IS_AUTOMATABLE | ParamInfoFlags::IS_STEPPED;
    let switch = |name: &str, flags| Description { name: name.to_owned(), flags, most: 1.0, default: 0.0 };
    match control {
        Control::Patch => Description {
            most: (MENU_LENGTH - 1) as f64,
            default: session.menu.chosen as f64,
            ..switch("Patch", stepped | ParamInfoFlags::IS_ENUM)
        },
        Control::Bypass => switch("Bypass", stepped | ParamInfoFlags::IS_BYPASS),
        Control::Notes => switch("MIDI notes", stepped),
        // Automating this would open a browser at every edge.
        Control::Page => switch("Page", ParamInfoFlags::IS_STEPPED),
        Control::SideChain => switch("Side chain", stepped),
        Control::Status => Description {
            most: Status::STEPS.into(),
            // A VST3 host starts from the default.
            default: session.status.value(),
            ..switch("Status", ParamInfoFlags::IS_READONLY)
        },
        Control::Slot(position) => {
            let slot = &session.slots.all[position];
            let owner = slot.owner.as_deref().filter(|_| slot.scale.is_some());
            let mut flags = ParamInfoFlags::empty();
            flags.set(ParamInfoFlags::IS_AUTOMATABLE, position < AUTOMATABLE_SLOTS || slot.owner.is_some());
            flags.set(ParamInfoFlags::IS_HIDDEN, can_hide && owner.is_none());
            let name = owner.map_or(format!("(slot {})", position + 1), |owner| printable(owner).into_owned());
            Description { name, flags, most: 1.0, default: slot.default_share }
        }
    }
}

fn text_of(control: Control, value: f64, session: &Session) -> String {
    match control {
        Control::Patch => session.menu.label(value.round() as usize),
        Control::Status if value == 0.0 || session.status.text.is_empty() => "fine".to_owned(),
        Control::Status => session.status.text.clone(),
        Control::Slot(position) => match &session.slots.all[position].scale {
            Some(scale) => scale.value_at(value).to_string(),
            None => format!("{value:.3}"),
        },
        Control::Bypass | Control::Notes | Control::Page | Control::SideChain => {
            (if value >= 0.5 { "on" } else { "off" }).to_owned()
        }
    }
}

fn value_of(control: Control, text: &str, session: &Session) -> Option<f64> {
    match control {
        Control::Patch => (0..MENU_LENGTH).find(|&at| session.menu.label(at) == text).map(|at| at as f64),
        Control::Status => Some(if text == "fine" { 0.0 } else { session.status.value() }),
        Control::Slot(position) => {
            let slot = &session.slots.all[position];
            let param = slot.owner.as_deref().and_then(|name| session.reloader.setup().chain.patch().param(name));
            match slot.scale.as_ref().zip(param) {
                Some((scale, param)) => scale.share_of(&param.read(text)),
                None => text.parse().ok(),
            }
        }
        Control::Bypass | Control::Notes | Control::Page | Control::SideChain => {
            ["off", "on"].iter().position(|&word| word == text).map(|at| at as f64)
        }
    }
}

impl PluginMainThreadParams for MainThread<'_> {
    fn count(&self) -> u32 {
        Control::COUNT as u32
    }

    fn get_info(&self, index: u32, writer: &mut ParamInfoWriter) {
        let Some(control) = Control::at(index as usize) else { return };
        // The wrapper passes on a new name, but never that a param is no longer hidden.
        let description = describe(control, &self.instance.session(), !self.instance.host.is_vst3);
        writer.set(&ParamInfo {
            id: ClapId::new(control.id()),
            flags: description.flags,
            cookie: Default::default(),
            name: description.name.as_bytes(),
            module: b"",
            min_value: 0.0,
            max_value: description.most,
            default_value: description.default,
        });
    }

    fn get_value(&self, id: ClapId) -> Option<f64> {
        Some(self.instance.values.get(Control::with_id(id.get())?))
    }

    fn value_to_text(&self, id: ClapId, value: f64, writer: &mut ParamDisplayWriter) -> fmt::Result {
        let control = Control::with_id(id.get()).ok_or(fmt::Error)?;
        let session = self.instance.session();
        let mut text = text_of(control, value, &session);
        if self.instance.host.keeps_first_names && matches!(control, Control::Slot(_)) {
            text = format!("{}{NAME_SEPARATOR}{text}", describe(control, &session, false).name);
        }
        let text = printable(&text);
        writer.write_str(&text[..text.floor_char_boundary(writer.remaining_len())])
    }

    fn text_to_value(&self, id: ClapId, text: &CStr) -> Option<f64> {
        let text = text.to_str().ok()?;
        let without_name = text.split_once(NAME_SEPARATOR).map_or(text, |(_, value)| value);
        value_of(Control::with_id(id.get())?, without_name.trim(), &self.instance.session())
    }

    fn flush(&self, events: &InputEvents, _: &mut OutputEvents) {
        for event in events {
            take_param_event(event, &self.instance.values);
        }
    }
}
