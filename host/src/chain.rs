//! A patch together with its params and inputs: what every front end starts from.

mod params;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use melisma_engine::{
    Compiler, Graph, Options, ParamValue, Patch, PatchInput, Processor, Registry, SetNumber, Source, did_you_mean,
    limits,
};

use crate::automation::Automation;
use crate::bundle::bundled;
use crate::error::{Advice, Error, Message, Warning};
use crate::input::{Feed, Input, StudyWarnings};
use crate::library::{PatchLibrary, STANDARD_REGISTRY};
use crate::recording::AudioSource;
use crate::stored::{STORED_SIGNALS, Stored};
use crate::system::{Snapshot, read_patch};

type WarningHandler = Arc<dyn Fn(Warning) + Send + Sync>;

/// A patch with its params and inputs. A clone is cheap, and shares what has been learnt from
/// reference inputs.
///
/// Its files are read once. What is saved later is heard only after [`reloaded`](Self::reloaded).
#[derive(Clone)]
pub struct Chain {
    /// The recipe or file that it was opened by.
    named: PathBuf,
    patch: Arc<Patch>,
    library: Arc<PatchLibrary>,
    compiler: Arc<Mutex<Compiler<'static>>>,
    params: Vec<(String, ParamValue)>,
    /// Warnings about how a value was written, by the name of its param.
    doubts: Vec<(String, String)>,
    numbers: Vec<SetNumber>,
    param_label: Option<String>,
    automation: Vec<Automation>,
    preset_paths: Vec<PathBuf>,
    seed: u64,
    rate_hz: Option<u32>,
    pub(crate) duration_seconds: Option<f64>,
    connections: Vec<Connection>,
    /// The wires to render. One without a name is the patch's first output.
    outputs: Vec<Option<String>>,
    on_warning: Option<WarningHandler>,
    study_warnings: StudyWarnings,
}

#[derive(Clone)]
struct Connection {
    name: String,
    /// Whether it was given for the first input, and follows that through a change of name.
    follows_first: bool,
    feed: Feed,
}

impl Chain {
    /// Opens a recipe by its name, or a patch file by its path.
    pub fn open(recipe_or_path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_in(&Arc::default(), recipe_or_path.as_ref())
    }

    /// A chain of a patch's text. Files that it includes are sought from the current folder.
    pub fn from_text(text: &str) -> Result<Self, Error> {
        Self::from_text_named(text, Path::new("patch"))
    }

    /// The same for text that stands in for a recipe or file, which a reload then opens.
    pub fn from_text_named(text: &str, named: &Path) -> Result<Self, Error> {
        let source = Source::decode(named.display().to_string(), text.as_bytes())?;
        let library = Arc::new(PatchLibrary::default());
        library.place(&source, named);
        Ok(Self::new(named, library.parse(source)?, &library))
    }

    fn new(named: &Path, patch: Arc<Patch>, library: &Arc<PatchLibrary>) -> Self {
        Self {
            named: named.to_owned(),
            patch,
            library: library.clone(),
            compiler: Arc::new(Mutex::new(Compiler::new(&STANDARD_REGISTRY))),
            params: Vec::new(),
            doubts: Vec::new(),
            numbers: Vec::new(),
            param_label: None,
            automation: Vec::new(),
            preset_paths: Vec::new(),
            seed: 0,
            rate_hz: None,
            duration_seconds: None,
            connections: Vec::new(),
            outputs: Vec::new(),
            on_warning: None,
            study_warnings: StudyWarnings::default(),
        }
    }

    /// The patch, with its params, inputs and outputs.
    pub fn patch(&self) -> &Patch {
        &self.patch
    }

    /// Knows these node types in place of the [standard ones](melisma_nodes::registry).
    pub fn with_registry(self, registry: Registry) -> Self {
        let patch = self.patch.linked(&registry, &*self.library);
        Self { patch, compiler: Arc::new(Mutex::new(Compiler::owning(registry))), ..self }
    }

    /// Seeds all randomness. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Renders at this rate, in place of the patch's own or else the first input's.
    pub fn rate(self, rate_hz: u32) -> Self {
        Self { rate_hz: Some(rate_hz), ..self }
    }

    /// Renders for this long, in place of the length of the input or the melody.
    pub fn duration(self, seconds: f64) -> Self {
        Self { duration_seconds: Some(seconds), ..self }
    }

    /// Connects something to the input of this name.
    pub fn input(self, name: &str, input: Input) -> Result<Self, Error> {
        self.connect(Some(name), input)
    }

    /// Adds a wire to those that [`run`](Self::run) gives: an output, a node, `node.port`, or
    /// `subpatch/node`. With none, it gives the patch's first output.
    pub fn output(self, wire: &str) -> Self {
        self.add_output(Some(wire))
    }

    /// Calls `handler` with each warning. [`render`](Self::render) and [`processor`](Self::processor)
    /// have no other way to tell of them.
    pub fn on_warning(self, handler: impl Fn(Warning) + Send + Sync + 'static) -> Self {
        Self { on_warning: Some(Arc::new(handler)), ..self }
    }

    /// The same chain with its files read afresh. A param whose default has been edited, or that is
    /// gone, loses the value that it was given.
    pub fn reloaded(&self) -> Result<Self, Error> {
        self.reloaded_in(&Arc::default())
    }

    /// The patch and all that it includes as one text, which keeps its sound in later releases.
    pub fn bundle(&self) -> Result<String, Error> {
        // Only what has been checked to be a patch can get in.
        self.inspect()?;
        Ok(bundled(self.patch.source(), &*self.library, self.compiler().registry())?)
    }

    /// A processor for an audio callback at this rate. Unless something is connected to it, the
    /// patch's first input is live audio of so many channels. Other inputs are given as
    /// [`Input::live`], and their channels follow in the order in which they were connected.
    pub fn processor(&self, rate_hz: u32, channels: usize) -> Result<Processor, Error> {
        Ok(Processor::new(&self.graph(rate_hz, channels)?))
    }

    /// The graph of such a processor, for [`Processor::prepare_swap`].
    pub fn graph(&self, rate_hz: u32, channels: usize) -> Result<Graph, Error> {
        let mut chain = self.clone().rate(rate_hz);
        if let Some(first) = self.patch.inputs().next()
            && first.signal == "audio"
            && !first.reference
            && !self.is_connected(first.name)
        {
            chain = chain.connect(None, Input::live(channels))?;
        }
        if let Some((_, source)) = chain.heard_recordings().next() {
            let text = format!("a processor is given its audio in each call, so it cannot read {}", source.name());
            return Err(Error::Usage(Message::new(text)));
        }
        let mut options = chain.options(None);
        options.dry_tap = chain.first_heard_input();
        let graph = chain.compile(&options)?;
        refuse_offline_only(&graph)?;
        for warning in chain.warnings(&graph) {
            chain.warn(warning);
        }
        Ok(graph)
    }

    pub(crate) fn warn(&self, warning: Warning) {
        if let Some(handler) = &self.on_warning {
            handler(warning);
        }
    }

    fn compiler(&self) -> std::sync::MutexGuard<'_, Compiler<'static>> {
        self.compiler.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn is_connected(&self, input_name: &str) -> bool {
        self.connections.iter().any(|connection| connection.name == input_name)
    }

    fn find_input(&self, name: Option<&str>) -> Result<PatchInput<'_>, Error> {
        if let Some(input) = self.patch.inputs().find(|input| name.is_none_or(|name| name == input.name)) {
            return Ok(input);
        }
        // A misspelt `input` is a mistake in the patch, which says more.
        if self.patch.inputs().next().is_none() {
            self.inspect()?;
        }
        let mut text = format!("{} has no input", self.patch.source().name());
        if let Some(name) = name {
            text += &format!(" `{name}`");
            if let Some(hint) = did_you_mean(name, self.patch.inputs().map(|input| input.name)) {
                text += &format!("; {hint}");
            }
        }
        Err(Error::Other(Message::new(text)))
    }
}

/// What the crate `melisma` does not pass on.
impl Chain {
    /// The library knows which files were read, also if the patch cannot be opened.
    pub fn open_in(library: &Arc<PatchLibrary>, named: &Path) -> Result<Self, Error> {
        Ok(Self::new(named, library.open(named)?, library))
    }

    pub fn reloaded_in(&self, library: &Arc<PatchLibrary>) -> Result<Self, Error> {
        let mut chain = self.with_patch(library, &self.named)?;
        let default_in = |patch: &Patch, name: &str| Some(patch.param(name)?.default_value());
        chain.params.retain(|(name, _)| default_in(&self.patch, name) == default_in(&chain.patch, name));
        Ok(chain)
    }

    /// Another patch with this one's inputs, outputs, and those of its params that the other has.
    pub fn with_patch(&self, library: &Arc<PatchLibrary>, named: &Path) -> Result<Self, Error> {
        let patch = library.open(named)?;
        let mut chain =
            Self { named: named.to_owned(), patch: patch.clone(), library: library.clone(), ..self.clone() };
        chain.give_values(self.given_values());
        chain.automation.retain(|automation| patch.param(&automation.param).is_some());
        for connection in chain.connections.iter_mut().filter(|connection| connection.follows_first) {
            let has_old_name = patch.inputs().any(|input| input.name == connection.name);
            if !has_old_name && let Some(first) = patch.inputs().next() {
                connection.name = first.name.to_owned();
            }
        }
        for output in &mut chain.outputs {
            if output.as_deref() == self.patch.outputs().next() {
                *output = None;
            }
        }
        Ok(chain)
    }

    pub fn has_subpatch(&self, node_name: &str) -> bool {
        self.patch.type_of(node_name).is_some_and(|type_name| self.compiler().registry().get(type_name).is_none())
    }

    pub fn library(&self) -> &PatchLibrary {
        &self.library
    }

    /// The recipe or the path that it was opened by.
    pub fn named(&self) -> &Path {
        &self.named
    }

    /// The same chain with nothing connected to its inputs.
    pub fn disconnected(self) -> Self {
        Self { connections: Vec::new(), ..self }
    }

    /// The name of its recipe or file.
    pub fn short_name(&self) -> String {
        self.named.file_name().unwrap_or_default().display().to_string()
    }

    pub fn asked_rate_hz(&self) -> Option<u32> {
        self.rate_hz
    }

    /// Without a name, connects the first input. That then comes first among the inputs.
    pub fn connect(mut self, name: Option<&str>, input: Input) -> Result<Self, Error> {
        let mut patch_input = self.find_input(name)?;
        // A guide may be a score.
        if patch_input.signal == "audio" && name.is_some() && input.is_midi_file() {
            patch_input = self.patch.inputs().find(|other| other.signal == "notes").unwrap_or(patch_input);
        }
        if self.is_connected(patch_input.name) {
            let names = self.patch.inputs().map(|input| input.name.to_owned()).collect();
            let text = format!("input `{}` is given twice", patch_input.name);
            return Err(Error::Usage(Message::advising(text, Advice::NameInputs(names))));
        }
        let follows_first = name.is_none();
        let connection =
            Connection { name: patch_input.name.to_owned(), follows_first, feed: input.into_feed(patch_input)? };
        let position = if follows_first { 0 } else { self.connections.len() };
        self.connections.insert(position, connection);
        Ok(self)
    }

    /// Without a name, adds the first output.
    pub fn add_output(mut self, wire: Option<&str>) -> Self {
        self.outputs.push(wire.map(str::to_owned));
        self
    }

    /// In the order of their bindings.
    pub fn feeds(&self) -> impl Iterator<Item = &Feed> {
        self.connections.iter().map(|connection| &connection.feed)
    }

    /// Whether a binding's audio is heard as it plays, and not studied beforehand.
    fn is_heard(&self, binding: usize) -> bool {
        let Connection { name, feed, .. } = &self.connections[binding];
        let is_reference = self.patch.inputs().any(|input| input.name == name && input.reference);
        !is_reference && matches!(feed, Feed::Recording(_) | Feed::Live { .. })
    }

    /// The binding of the input that the patch says its result is as long as.
    pub(crate) fn binding_of_length(&self) -> Option<usize> {
        let name = self.patch.about("as_long_as")?;
        self.connections.iter().position(|connection| connection.name == name)
    }

    pub fn first_heard_input(&self) -> Option<usize> {
        (0..self.connections.len()).find(|&binding| self.is_heard(binding))
    }

    /// The recordings that are heard as they play, each with the position of its binding.
    pub fn heard_recordings(&self) -> impl Iterator<Item = (usize, &AudioSource)> {
        self.feeds().enumerate().filter_map(|(binding, feed)| match feed {
            Feed::Recording(source) if self.is_heard(binding) => Some((binding, source)),
            _ => None,
        })
    }

    /// How long its stored inputs last, such as notes and tracks.
    pub fn stored_seconds(&self) -> Option<f64> {
        self.stored().filter(|stored| !stored.is_annotation).map(|stored| stored.seconds).reduce(f64::max)
    }

    /// Reads its tables of intervals again.
    pub(crate) fn with_tables_reread(mut self) -> Result<Self, Error> {
        for connection in &mut self.connections {
            if let Feed::Stored(stored) = &mut connection.feed {
                stored.reread_table()?;
            }
        }
        Ok(self)
    }

    /// Those tables' files, with what they hold now.
    pub(crate) fn table_files(&self) -> Snapshot {
        let tables = self.stored().filter(|stored| stored.has_columns());
        tables.map(|stored| (stored.path.clone(), read_patch(&stored.path).ok())).collect()
    }

    pub fn stored(&self) -> impl Iterator<Item = &Stored> {
        self.feeds().filter_map(|feed| match feed {
            Feed::Stored(stored) => Some(stored),
            _ => None,
        })
    }

    /// The files of its inputs.
    pub fn input_paths(&self) -> Vec<PathBuf> {
        self.feeds().filter_map(Feed::path).map(Path::to_owned).collect()
    }

    /// Every file that it has read, or will.
    pub fn paths(&self) -> Vec<PathBuf> {
        let mut paths = self.input_paths();
        paths.extend(self.preset_paths.iter().cloned());
        paths.extend(self.automation.iter().map(|automation| automation.path.clone()));
        paths.extend(self.library.snapshot().into_iter().map(|(path, _)| path));
        paths
    }

    /// What the compiler needs, given the rate of the first input if there is one.
    pub fn options(&self, input_rate_hz: Option<u32>) -> Options {
        let (slowest, fastest) = limits::RATE_HZ.into_inner();
        let mut options = Options::default();
        options.rate = self.rate_hz.or(self.patch.rate()).or(input_rate_hz.map(|rate| rate.clamp(slowest, fastest)));
        options.seed = self.seed;
        options.wants_listing = self.stored().any(Stored::has_columns);
        options.values.clone_from(&self.params);
        options.numbers.clone_from(&self.numbers);
        options.param_label.clone_from(&self.param_label);
        options.automation = self.automated_params();
        for connection in &self.connections {
            options.inputs.push((connection.name.clone(), connection.feed.binding(&self.study_warnings)));
        }
        let first_output = self.patch.outputs().next();
        let taps = self.outputs.iter().map(|output| output.as_deref().or(first_output).map(str::to_owned));
        // With no taps, the compiler says that there is no first output.
        options.taps = taps.collect::<Option<_>>().unwrap_or_default();
        options
    }

    pub fn compile(&self, options: &Options) -> Result<Graph, Error> {
        let graph = self.compiler().compile(&self.patch, &*self.library, options)?;
        for stored in self.stored() {
            stored.check_columns(&graph)?;
        }
        Ok(graph)
    }

    /// Compiles with every input taken as given and every output read, to look at and not to run.
    pub fn inspect(&self) -> Result<Graph, Error> {
        self.compile(&self.inspection_options())
    }

    pub fn inspection_options(&self) -> Options {
        let mut options = self.options(None);
        options.inputs.clear();
        options.assume_inputs = true;
        options.taps = self.patch.outputs().map(str::to_owned).collect();
        options
    }

    /// What there is to say about the patch and its stored inputs, once it has been compiled.
    pub fn warnings(&self, graph: &Graph) -> Vec<Warning> {
        let mut warnings: Vec<Warning> = graph.warnings().iter().cloned().map(Warning::Patch).collect();
        let mut texts = std::mem::take(&mut *self.study_warnings.lock().unwrap_or_else(PoisonError::into_inner));
        // A recording may have been read in several passes.
        texts.dedup();
        for feed in self.feeds() {
            if let Feed::Stored(stored) = feed {
                let doubts = stored.check_columns(graph).unwrap_or_default();
                texts.extend(
                    stored.warnings.iter().chain(&doubts).map(|text| format!("{}: {text}", stored.path.display())),
                );
            }
        }
        for automation in &self.automation {
            texts.extend(automation.warnings.iter().map(|text| format!("{}: {text}", automation.path.display())));
        }
        let standing = self.doubts.iter().filter(|(name, _)| self.params.iter().any(|(given, _)| given == name));
        texts.extend(standing.map(|(_, doubt)| doubt.clone()));
        warnings.extend(texts.into_iter().map(Warning::from));
        warnings
    }

    /// The inputs that only another patch can feed.
    pub fn unfeedable_inputs(&self) -> impl Iterator<Item = PatchInput<'_>> {
        self.patch
            .inputs()
            .filter(|input| input.signal != "audio" && (input.reference || !STORED_SIGNALS.contains(&input.signal)))
    }

    /// What makes the results of one of its graphs, as a JSON object.
    pub fn origin(&self, graph: &Graph) -> serde_json::Value {
        let file_name = |path: &Path| path.file_name().unwrap_or_default().display().to_string();
        let mut params = serde_json::Map::new();
        for (name, value) in graph.params() {
            params.insert(name.clone(), value.clone().into());
        }
        for Automation { param, path, .. } in &self.automation {
            params.insert(param.clone(), format!("automated by {}", file_name(path)).into());
        }
        let inputs = self.connections.iter().map(|it| (it.name.clone(), it.feed.path().map(file_name).into()));
        serde_json::json!({
            "melisma": env!("CARGO_PKG_VERSION"),
            "patch": self.short_name(),
            "params": params,
            "seed": self.seed,
            "rate": graph.clock().rate(),
            "inputs": inputs.collect::<serde_json::Map<_, _>>(),
        })
    }

    /// What makes this sound, for a file to record, given the [values](Self::values) of its params.
    pub fn provenance(&self, values: &[(String, ParamValue)]) -> String {
        let fixed = values.iter().filter(|(name, _)| !self.is_automated(name));
        let mut params: Vec<String> = fixed.map(|(name, value)| format!("{name}={value}")).collect();
        for Automation { param, path, .. } in &self.automation {
            params.push(format!("{param} automated by {}", path.file_name().unwrap_or_default().display()));
        }
        params.extend(self.given_values().spelled_numbers());
        let params = if params.is_empty() { "none".to_owned() } else { params.join(", ") };
        format!("patch: {}; params: {params}; seed: {}", self.short_name(), self.seed)
    }
}

pub(crate) fn refuse_offline_only(graph: &Graph) -> Result<(), Error> {
    match graph.offline_only().next() {
        Some((node, reason)) => {
            Err(Error::advising(format!("node `{node}` cannot be played live: {reason}"), Advice::RenderInstead))
        }
        None => Ok(()),
    }
}
