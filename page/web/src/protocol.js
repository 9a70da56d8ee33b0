// The types of the messages between the page and its server. Only the type checker reads this file.

/**
 * @typedef {{do: "open", path: string}
 *   | {do: "watch", wires: {wire: string, channel: number}[]}
 *   | {do: "setParam", name: string, value: string | null}
 *   | {do: "setNumber", path: string, node: string, key: string, value: string | null}
 *   | {do: "compare" | "revert" | "keep" | "keepAsOwn" | "drawn" | "savePreset" | "pause" | "bypass"}
 *   | {do: "edit", id: number, text: string, base: number, author: string}
 *   | {do: "complete" | "explain", id: number, text: string, at: number}
 *   | {do: "saveNotes", text: string}
 *   | {do: "solo", wire: string | null}
 *   | {do: "seek", seconds: number}
 *   | {do: "loop", seconds: Span | null}} Request
 * @typedef {State | Status | Take | Meters | Sheet | Pictures | Source | Checked | Completions | Explanation | Notes | Curve} Message
 * @typedef {[number, number]} Span A start and an end.
 * @typedef {[number, number]} Pair
 */

/**
 * @typedef {object} State
 * @property {"state"} type
 * @property {string} name
 * @property {string} description
 * @property {number} rateHz
 * @property {string} latency
 * @property {Control[]} params
 * @property {string[]} setNumbers
 * @property {boolean} hasNumbersInRecipes
 * @property {"A" | "B"} heardSet
 * @property {boolean} isPaused
 * @property {Span | null} loopSeconds
 * @property {boolean} canBypass
 * @property {boolean} isBypassed
 * @property {string | null} soloedWire
 */

/**
 * @typedef {object} Control
 * @property {string} name
 * @property {string} doc
 * @property {string} value
 * @property {string} written
 * @property {boolean} isChanged
 * @property {boolean} glides
 * @property {Slider | {kind: "choice", choices: string[]} | {kind: "flag" | "text" | "none"}} input
 *
 * @typedef {{kind: "slider", number: number, unit: string, scale: Scale, isWhole: boolean}} Slider
 * @typedef {{min: number, max: number, isLogarithmic: boolean}} Scale
 */

/**
 * @typedef {object} Status
 * @property {"status"} type
 * @property {Problem[]} mistakes
 * @property {boolean} isMuted
 * @property {Problem[]} warnings
 * @property {string} lastSave
 * @property {{text: string, isRefusal: boolean, count: number}} notice
 *
 * @typedef {{message: string, cure: string | null, place: {name: string, line: string[]} | null}} Problem
 * @typedef {{type: "take", seconds: Span | null, waveform: Pair[]}} Take
 * @typedef {{type: "meters", seconds: number, levelDb: number, loadPercent: number, dropouts: number}} Meters
 */

/**
 * @typedef {object} Sheet
 * @property {"sheet"} type
 * @property {string} path
 * @property {{name: string, path: string, copies: string[]}[]} trail
 * @property {number} width
 * @property {number} height
 * @property {PatchNode[]} nodes
 * @property {Wire[]} wires
 */

/**
 * @typedef {object} PatchNode
 * @property {string} name
 * @property {string} about
 * @property {string} doc
 * @property {"port" | "node" | "subpatch"} role
 * @property {string} place
 * @property {number | null} line Where it stands in the patch's own text.
 * @property {string} activity
 * @property {boolean} isDropped
 * @property {"new" | "changed" | null} mark
 * @property {Box} box
 * @property {[string, string][]} values
 * @property {string | null} opens
 * @property {Control[]} keys
 * @property {Port[]} ports
 *
 * @typedef {{name: string, wire: string, signal: string, channels: number, latency: string}} Port
 * @typedef {{x: number, y: number, width: number, height: number}} Box
 */

/**
 * @typedef {object} Wire
 * @property {number} from
 * @property {number} port
 * @property {number} to
 * @property {string} key
 * @property {string | null} held
 * @property {boolean} isDropped
 * @property {string} label
 * @property {Box} labelBox
 * @property {string} line
 * @property {string} head
 */

/**
 * @typedef {{type: "pictures", scopes: {wire: string, signal: string, channels: number, picture: Picture}[]}} Pictures
 * @typedef {Sound | Trace | Spectral | Pulse | Row | Absent} Picture
 * @typedef {{kind: "absent", reason: string}} Absent
 * @typedef {{cornerHz: number, topHz: number}} Band
 * @typedef {{kind: "control" | "pitch", now: number, points: Pair[], unit?: string}} Trace
 * @typedef {{kind: "pulse", shape: number[], measures: [string, number][]}} Pulse
 * @typedef {{kind: "row", cells: [string, number | null][]}} Row
 */

/**
 * @typedef {object} Sound
 * @property {"sound"} kind
 * @property {Band} band
 * @property {number[]} wave
 * @property {number} waveSeconds
 * @property {number} peak
 * @property {number[][]} columns
 * @property {number} columnSeconds
 */

/**
 * @typedef {object} Spectral
 * @property {"spectral"} kind
 * @property {Band} band
 * @property {number[]} curve
 * @property {Pair[]} partials
 * @property {Pair[]} formants
 * @property {boolean} isGain
 * @property {number[]} backdrop
 * @property {string} backdropWire
 */

/**
 * @typedef {{type: "notes", rows: Record<string, string>[] | null, isEcho: boolean}} Notes
 * @typedef {{type: "curve", points: Pair[], key: string | null, scale: string | null}} Curve
 * @typedef {{type: "source", text: string, revision: number, author: string | null, isEditable: boolean}} Source
 * @typedef {{span: Span, message: string, isError: boolean}} EditorProblem
 * @typedef {{type: "checked", id: number, problems: EditorProblem[]}} Checked
 * @typedef {{type: "completions", id: number, span: Span, items: [string, string][]}} Completions
 * @typedef {{type: "explanation", id: number, text: string | null}} Explanation
 */

export {};
