/** Values such as `0.7`, `"-6 dB"` or `"D minor"`, by the names of their params. */
export type Params = Record<string, string | number | boolean>;

export interface Result {
  /** The samples of each channel, if the patch's first output is audio. */
  channels: Float32Array[];
  /** Otherwise its columns, by their headings. An empty cell is null. */
  table?: Record<string, (number | string | null)[]>;
  /** All that was cut, skipped or guessed at. */
  warnings: string[];
}

/**
 * Runs one channel of audio through a recipe, or through the text of a patch. The result lines up with
 * the input and has its rate. Warnings go to the console, and a mistake rejects the promise.
 */
export function render(patch: string, samples: Float32Array, rate: number, params?: Params): Promise<Float32Array>;

/** The same for any number of channels, or none, and for a patch that gives a table. */
export function run(patch: string, channels: Float32Array[], rate: number, params?: Params): Promise<Result>;
