// The parser as users get it: bytes in, events out, and nothing thrown.

import { type Either, isLeft } from 'fp-ts/Either'
import type { IO } from 'fp-ts/IO'
import type { Headers } from '../message/headers/fields'
import { defaultSettings, type Limits, override, type Overrides } from '../message/request/settings'
import type { ResponseHead } from '../message/response/response'
import { toBytes } from '../shared/bytes'
import { type ParseError, parsing } from '../shared/parse-error'
import { type Head, ResponseParser } from './response-parser'

/** A status line and its headers, as they came over a connection. */
export interface WireHead extends Pick<
  ResponseHead,
  'status' | 'reason' | 'httpVersion' | 'headers'
> {
  /** The lines that were not headers. */
  readonly junk: ReadonlyArray<string>
}

/** What the parser found. `Data` and `Unread` share memory with the input. */
export type ParserEvent =
  | { readonly _tag: 'Interim' | 'Head'; readonly head: WireHead }
  | { readonly _tag: 'Data'; readonly bytes: Uint8Array }
  | { readonly _tag: 'End'; readonly trailers: Headers }
  | { readonly _tag: 'Unread'; readonly bytes: Uint8Array }

/** How to read a response. */
export interface ParserOptions {
  /** Of the request, since an answer to HEAD has no body. GET unless set. */
  readonly method?: string | undefined
  /** Whether a reply without a status line is read as HTTP/0.9. */
  readonly lax?: boolean | undefined
  readonly limits?: Overrides<Omit<Limits, 'bodyBytes' | 'contentCodings'>> | undefined
}

/** Reads one response. After a `Left`, it gives that `Left` again. */
export interface Parser {
  /** Takes the next bytes, or text as UTF-8. What follows the response comes back as `Unread`. */
  readonly feed: (input: Uint8Array | string) => Either<ParseError, ReadonlyArray<ParserEvent>>
  /** Says that the input has ended, which is an error unless the response is whole. */
  readonly end: () => Either<ParseError, ReadonlyArray<ParserEvent>>
}

export const wireHead = ({ status, reason, httpVersion, headers, junk }: Head): WireHead => ({
  status,
  reason,
  httpVersion,
  headers,
  junk,
})

const view = (bytes: Uint8Array, start: number, end: number): Uint8Array =>
  new Uint8Array(bytes.buffer, bytes.byteOffset + start, end - start)

/**
 * Makes an incremental parser for one response. It removes chunking, and no other coding.
 *
 * @example
 * ```ts
 * const events = Http1.parser()().feed('HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok')
 * assert.deepEqual(E.isRight(events) && events.right.map((e) => e._tag), ['Head', 'Data', 'End'])
 * ```
 */
export const parser =
  ({ method = 'GET', lax = false, limits = {} }: ParserOptions = {}): IO<Parser> =>
  () => {
    let events: ParserEvent[] = []
    let last: Either<ParseError, ReadonlyArray<ParserEvent>> | undefined
    const rules = { lax, limits: override(defaultSettings.limits, limits) }
    const machine = new ResponseParser(method, rules, {
      interim: (head) => events.push({ _tag: 'Interim', head: wireHead(head) }),
      head: (head) => events.push({ _tag: 'Head', head: wireHead(head) }),
      data: (bytes, start, end) => events.push({ _tag: 'Data', bytes: view(bytes, start, end) }),
      end: (trailers) => events.push({ _tag: 'End', trailers }),
    })
    const collect = (advance: () => void): Either<ParseError, ReadonlyArray<ParserEvent>> => {
      if (last && isLeft(last)) return last
      return (last = parsing(() => {
        events = []
        advance()
        return events
      }))
    }
    return {
      feed: (input) =>
        collect(() => {
          const bytes = toBytes(input)
          const at = machine.feed(bytes, 0, bytes.length)
          if (at < bytes.length)
            events.push({ _tag: 'Unread', bytes: view(bytes, at, bytes.length) })
        }),
      end: () => collect(() => machine.close()),
    }
  }
