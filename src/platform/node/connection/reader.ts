// Reads the answers on a raw connection, only as far as it is asked to.

import { codingsOf, decompress } from '../../../core/body/decompress'
import { ByteReader } from '../../../core/body/pull'
import type { Scope } from '../../../core/scope'
import type { Rules } from '../../../http1/lines'
import { type Head, ResponseParser } from '../../../http1/response-parser'
import { invalidRequest } from '../../../message/errors/failures'
import { is, make } from '../../../message/errors/http-error'
import { type Headers, noFields } from '../../../message/headers/fields'
import { defaultSettings } from '../../../message/request/settings'
import { make as makeResponse } from '../../../message/response/response'
import { noBytes } from '../../../shared/bytes'
import { reasonOf } from '../../../shared/describe'
import { nodePlatform } from '../platform'

/** Gives the next bytes from the socket, or `undefined` at its orderly end. */
export type Receive = (phase: 'firstByte' | 'idle') => Promise<Uint8Array | undefined>

export class AnswerReader {
  /** What has come from the socket and has not been parsed. */
  buffered: Uint8Array = noBytes
  trailers: Headers = noFields
  /** Of the requests that have not been answered yet. */
  readonly methods: string[] = []

  private parser: ResponseParser | undefined
  private head: Head | undefined
  private final = false
  private pieces: Uint8Array[] = []
  private decoded: ByteReader | undefined

  constructor(
    private readonly receive: Receive,
    private readonly scope: Scope,
  ) {}

  /** The next head, interim or final. The rest of the body before it is skipped. */
  async readHead(rules: Rules): Promise<Head> {
    if (this.final) while (await this.readRaw(Infinity));
    const parser = this.final || !this.parser ? this.begin(rules) : this.parser
    this.head = undefined
    for (;;) {
      await this.advance(parser, Infinity)
      const head = this.head as Head | undefined
      if (head) return head
    }
  }

  /** At most `size` bytes of the body; none at its end. */
  async readBody(size: number): Promise<Uint8Array> {
    if (!this.final) throw invalidRequest('there is no body to read before its head has been read')
    try {
      return (await (this.decoded ? this.decoded.next(size) : this.readRaw(size))) ?? noBytes
    } catch (error) {
      if (is(error)) throw error
      const response = { ...makeResponse(0), ...this.head }
      throw make('DecodeError', `the transfer coding is corrupt: ${reasonOf(error)}`, {
        response,
        cause: error,
      })
    }
  }

  private begin(rules: Rules): ResponseParser {
    this.final = false
    this.trailers = noFields
    return (this.parser = new ResponseParser(this.methods.shift() ?? 'GET', rules, {
      interim: (head) => (this.head = head),
      head: (head) => this.takeHead(head),
      data: (bytes, start, end) => this.pieces.push(bytes.subarray(start, end)),
      end: (trailers) => (this.trailers = trailers),
    }))
  }

  private takeHead(head: Head): void {
    const codings = codingsOf(noFields, head.framing.codings, defaultSettings.limits.contentCodings)
    const raw = (): Promise<Uint8Array | undefined> => this.readRaw(Infinity)
    this.decoded =
      codings.length > 0
        ? new ByteReader(decompress(raw, codings, Infinity, this.scope, nodePlatform))
        : undefined
    this.head = head
    this.final = true
  }

  private async readRaw(size: number): Promise<Uint8Array | undefined> {
    const { parser, pieces } = this
    while (parser && pieces.length === 0 && !parser.done) await this.advance(parser, size)
    const piece = pieces.shift()
    if (piece && piece.length > size) pieces.unshift(piece.subarray(size))
    return piece?.subarray(0, size)
  }

  private async advance(parser: ResponseParser, most: number): Promise<void> {
    if (this.buffered.length === 0) {
      const bytes = await this.receive(parser.started ? 'idle' : 'firstByte')
      if (!bytes) return parser.close()
      this.buffered = bytes
    }
    const bytes = this.buffered
    this.buffered = bytes.subarray(parser.step(bytes, 0, Math.min(bytes.length, most)))
  }
}
