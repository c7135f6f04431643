// `Blob`, `File`, `FormData` and `ArrayBuffer`.

import { classOf } from './describe'

export const isBlob = (value: unknown): value is Blob => /^(?:Blob|File)$/.test(classOf(value))

export const isArrayBuffer = (value: unknown): value is ArrayBuffer =>
  classOf(value) === 'ArrayBuffer'

export const isFormData = (value: unknown): value is FormData => classOf(value) === 'FormData'

/** The name of a `File`. */
export const nameOf = (blob: Blob): string | undefined =>
  'name' in blob && typeof blob.name === 'string' ? blob.name : undefined

interface BlobReader {
  readonly result: ArrayBuffer
  readonly error: Error | null
  onloadend: () => void
  readAsArrayBuffer(blob: Blob): void
}

declare const FileReader: new () => BlobReader

/** The `Blob` of jsdom has no stream, and can be read in this way alone. */
async function* readWhole(blob: Blob): AsyncGenerator<Uint8Array> {
  const reader = new FileReader()
  await new Promise<void>((resolve) => {
    reader.onloadend = resolve
    reader.readAsArrayBuffer(blob)
  })
  if (reader.error) throw reader.error
  yield new Uint8Array(reader.result)
}

/** The bytes of a `Blob`, from the start. */
export const piecesOfBlob = (blob: Blob): AsyncIterable<Uint8Array> =>
  'stream' in (blob as object)
    ? (Object(blob.stream()) as AsyncIterable<Uint8Array>)
    : readWhole(blob)
