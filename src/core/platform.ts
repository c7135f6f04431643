// What the interpreter needs of the place where it runs. The network is apart: see `Wire`.

import type { HttpError } from '../message/errors/error-types'
import { invalidRequest } from '../message/errors/failures'
import type { Request } from '../message/request/request'
import type { IncomingBody } from './body/incoming-body'
import type { Pull } from './body/pull'
import type { Clock } from './clock'
import type { Scope } from './scope'

export interface Compression {
  /** The codings that can be decoded, as Accept-Encoding lists them. */
  readonly codings: string
  /** Undoes one coding. Corrupt data, or a coding that is not supported, throws a plain `Error`. */
  readonly decode: (coding: string, input: Pull, scope: Scope) => AsyncIterator<Uint8Array>
  /**
   * A short cut for a small body in good form. For any other, `decode` has the last word: this then
   * gives nothing, or the bytes that it has taken from the body.
   */
  readonly decodeSmall?: (
    body: IncomingBody,
    codings: ReadonlyArray<string>,
    limit: number,
  ) => Promise<Uint8Array | Pull | undefined>
}

/** A file that is about to be uploaded. */
export interface SizedFile {
  readonly path: string
  /** `undefined` for a pipe or a device. */
  readonly size: number | undefined
  /** Whether reading uses it up. */
  readonly once?: boolean
}

export type WriteBytes = (bytes: Uint8Array) => Promise<void>

/** Each function throws a `FileError`. */
export interface Files {
  readonly measure: (path: string) => Promise<SizedFile>
  /**
   * The file up to its measured size. A piece is valid until the next is asked for. A quiet
   * pipe gives an empty one now and then, so that its reader can leave.
   */
  readonly readPieces: (file: SizedFile) => AsyncIterable<Uint8Array>
  /** `verb` is for the message, as in "cannot `verb` the file". */
  readonly read: (path: string, verb: string) => Promise<Uint8Array>
  readonly append: (path: string, text: string) => Promise<void>
  /**
   * Writes a file so that a reader, or a crash, finds the old one or the new one and nothing
   * between. Without a `mode`, a file that exists keeps its own. `empty` drops what has been written.
   */
  readonly replace: (
    path: string,
    mode: number | undefined,
    fill: (write: WriteBytes, empty: () => Promise<void>) => Promise<void>,
  ) => Promise<void>
  /** Writes to standard output, and waits until the data is taken. */
  readonly print: (data: string | Uint8Array) => Promise<void>
}

/** The async context of some caller, as `AsyncLocalStorage` sees it. */
export interface AsyncContext {
  runInAsyncScope<A>(work: () => A): A
}

/** A value that follows some work through its promises and callbacks, until that work has ended. */
export interface AsyncLocal<A> {
  readonly during: <B>(value: A, work: () => Promise<B>) => Promise<B>
  readonly get: () => A | undefined
}

export interface Platform {
  readonly clock: Clock
  readonly compression: Compression
  /** 128 unguessable bits, in hex. */
  readonly randomToken: () => string
  /** Hashes a byte string to hex, with an algorithm as `node:crypto` names it. Fails for one that it lacks. */
  readonly hash: (algorithm: string, bytes: string) => Promise<string>
  /** Told of each run that fails. */
  readonly reportError?: (error: HttpError) => void
  readonly files?: Files
  /** Needed where runs share connections, whose events come in the context of another run. */
  readonly captureContext?: () => AsyncContext
  /** With it, a request can tell that a function of the user's has made it for another request. */
  readonly asyncLocal?: <A>() => AsyncLocal<A>
  /** Whether the platform's fetch is a browser's, with a cache and a login prompt of its own. */
  readonly isBrowser?: () => boolean
  /** Where there is a page: makes a URL that is relative to it absolute. */
  readonly locate?: (request: Request) => Request
}

export const noFiles = (feature: string): HttpError =>
  invalidRequest(`${feature} needs a file system, and this platform has none`)

/** Throws an `InvalidRequest` that names the `feature` if the platform has no files. */
export const filesFor = (feature: string, { files }: Platform): Files => {
  if (files) return files
  throw noFiles(feature)
}
