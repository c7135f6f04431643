// One response, with the interim ones before it, from bytes that arrive in any pieces.

import { connectionLost, limitExceeded, protocolError } from '../message/errors/failures'
import type { Headers } from '../message/headers/fields'
import { excerpt } from '../shared/describe'
import { fromByteString, toByteString } from '../shared/native'
import { shortLivedRecord } from '../shared/pretenuring'
import { BodyReader, type BodySink } from './body-reader'
import { type Framing, persists, responseFraming } from './framing'
import { type Rules, SectionReader } from './lines'
import {
  assumedOk,
  isPadding,
  markLength,
  mayOpenStatusLine,
  parseStatusLine,
  type StatusLine,
} from './status-line'

export interface Head extends StatusLine {
  readonly headers: Headers
  /** Lines that were not headers. */
  readonly junk: ReadonlyArray<string>
  readonly framing: Framing
  /** Whether the connection can carry another exchange after this one. */
  readonly reusable: boolean
}

export interface ResponseSink extends BodySink {
  interim?(head: Head): void
  head(head: Head): void
}

const spellsHttp = (bytes: Uint8Array, at: number): boolean =>
  bytes[at] === 0x48 && bytes[at + 1] === 0x54 && bytes[at + 2] === 0x54 && bytes[at + 3] === 0x50

/** Tells a sink what it finds. Throws an `HttpError` for what it cannot read. */
export class ResponseParser {
  /** Whether any byte has come. */
  started = false
  private interims = 0
  /** What came before the status line, and then its first characters. */
  private padding = ''
  private mark = ''
  private status: StatusLine | undefined
  private section: SectionReader | undefined
  private body: BodyReader | undefined

  constructor(
    private readonly method: string,
    private readonly rules: Rules,
    private readonly sink: ResponseSink,
  ) {}

  get done(): boolean {
    return this.body !== undefined && this.body.done
  }

  /** Whether a head has begun. After an interim response, none has. */
  get inHead(): boolean {
    return this.section !== undefined
  }

  /** Consumes bytes up to the end of the response. Returns where it stopped. */
  feed(bytes: Uint8Array, at: number, end: number): number {
    while (at < end && !this.done) at = this.step(bytes, at, end)
    return at
  }

  /** Like `feed`, but stops after one head or one piece of the body, or sooner. */
  step(bytes: Uint8Array, at: number, end: number): number {
    this.started = true
    if (this.body) return this.body.step(bytes, at, end)
    if (!this.section) return this.seekStatusLine(bytes, at, end)
    const next = this.section.step(bytes, at, end)
    if (this.section.done && this.status) this.takeHead(this.status, this.section)
    return next
  }

  /** The input has ended, by a failure if there is a `cause`. Throws unless the response is whole. */
  close(cause?: unknown): void {
    if (!this.body && !this.section && this.started && this.mayAssumeOk())
      this.takeAsBody(this.mark)
    if (this.body) return this.body.close(cause)
    const where = this.section ? 'inside the head of the answer' : 'before any answer'
    throw connectionLost(`the connection ended ${where}`, cause)
  }

  private seekStatusLine(bytes: Uint8Array, at: number, end: number): number {
    if (this.mark === '' && end - at >= markLength && spellsHttp(bytes, at)) {
      this.openSection()
      return at
    }
    const character = toByteString(bytes, at, at + 1)
    if (this.mark === '' && isPadding(character)) this.padding += character
    else this.mark += character

    const { headBytes } = this.rules.limits
    if (this.padding.length > headBytes) throw limitExceeded('headBytes', headBytes)
    if (!mayOpenStatusLine(this.mark)) this.takeAsBody(this.mark)
    else if (this.mark.length === markLength) this.openSection().stepText(this.mark)
    return at + 1
  }

  private openSection(): SectionReader {
    return (this.section = new SectionReader(this.rules, (line) => {
      const status = parseStatusLine(line)
      this.status = status && status.status > 599 && this.rules.strict ? undefined : status
      if (!this.status) this.takeAsBody(`${line}\n`)
      return this.status !== undefined
    }))
  }

  private mayAssumeOk(): boolean {
    return this.rules.lax && this.interims === 0
  }

  /** What should have been a status line is not one. */
  private takeAsBody(text: string): void {
    if (!this.mayAssumeOk()) {
      throw protocolError(
        `the answer does not start with an HTTP status line, but ${excerpt(text)}`,
      )
    }
    this.takeHead(assumedOk, new SectionReader(this.rules))
    const bytes = fromByteString(this.padding + text)
    if (!this.done) this.step(bytes, 0, bytes.length)
  }

  private takeHead({ status, reason, httpVersion }: StatusLine, section: SectionReader): void {
    const { fields: headers, junk, doubtful } = section
    const framing = responseFraming(this.method, status, headers)
    const reusable =
      framing.certain &&
      !doubtful &&
      (framing.body === 'chunked' ? httpVersion === '1.1' : framing.body !== 'close') &&
      persists(httpVersion, headers)
    const head = shortLivedRecord({ status, reason, httpVersion, headers, junk, framing, reusable })
    if (status < 200 && status !== 101) return this.takeInterim(head)
    this.sink.head(head)
    this.body = new BodyReader(framing.body, this.rules, this.sink)
  }

  private takeInterim(head: Head): void {
    const { interimResponses } = this.rules.limits
    if (++this.interims > interimResponses)
      throw limitExceeded('interimResponses', interimResponses)
    this.padding = this.mark = ''
    this.status = this.section = undefined
    this.sink.interim?.(head)
  }
}
