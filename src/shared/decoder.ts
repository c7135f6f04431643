/** Turns bytes into text, a piece at a time. */
export interface Decoder {
  readonly write: (bytes: Uint8Array) => string
  readonly end: () => string | undefined
}
