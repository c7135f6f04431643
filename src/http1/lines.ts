// Lines of text, cut from bytes that may arrive in any pieces.

import { limitExceeded, optionExceeded, protocolError } from '../message/errors/failures'
import { FieldReader } from '../message/headers/fields'
import type { Limits } from '../message/request/settings'
import { toByteString } from '../shared/native'

/** What a reader accepts. */
export interface Rules {
  readonly limits: Pick<Limits, 'headBytes' | 'headerLines' | 'interimResponses'>
  /** Whether a reply without a status line is read as HTTP/0.9. */
  readonly lax: boolean
  /** Whether a line that is out of form is an error, instead of junk to step over. */
  readonly strict?: boolean
  readonly maxLineLength?: number
}

export const checkLineLength = (length: number, { maxLineLength = Infinity }: Rules): void => {
  if (length <= maxLineLength) return
  throw optionExceeded('maxLineLength', `a line of the answer has more than ${maxLineLength} bytes`)
}

// Most heads fit, and little of the body behind one is turned into text for nothing.
const windowBytes = 512

/** Reads a start line, if one is wanted, and then fields up to the empty line (RFC 9112 §2.1). */
export class SectionReader extends FieldReader {
  done = false
  private bytes = 0
  private lines = 0
  /** The start of a line whose end has not come. It is never searched again. */
  private pending = ''

  /** `takeStartLine` gets the line with its CR, and returns whether fields follow. */
  constructor(
    private readonly rules: Rules,
    private takeStartLine?: (line: string) => boolean,
  ) {
    super()
  }

  /** Consumes some of the bytes, and none beyond the section. Returns where it stopped. */
  step(bytes: Uint8Array, at: number, end: number): number {
    return at + this.stepText(toByteString(bytes, at, Math.min(end, at + windowBytes)))
  }

  stepText(text: string): number {
    let from = 0
    while (from < text.length && !this.done) {
      const lineFeed = text.indexOf('\n', from)
      const line = this.pending + text.slice(from, lineFeed < 0 ? text.length : lineFeed)
      const next = lineFeed < 0 ? text.length : lineFeed + 1
      this.bytes += next - from
      from = next
      if (this.bytes > this.rules.limits.headBytes) {
        throw limitExceeded('headBytes', this.rules.limits.headBytes)
      }
      this.pending = lineFeed < 0 ? line : ''
      // The last character of an unfinished line may be its CR.
      if (lineFeed < 0) checkLineLength(line.length - 1, this.rules)
      else this.takeLine(line)
    }
    return from
  }

  private takeLine(raw: string): void {
    const { rules, takeStartLine } = this
    const line = raw.charCodeAt(raw.length - 1) === 0x0d ? raw.slice(0, -1) : raw
    checkLineLength(line.length, rules)
    if (takeStartLine) {
      this.takeStartLine = undefined
      this.done = !takeStartLine(raw)
    } else if (line === '' || line === '\r') {
      // Text mode on Windows turns CRLF into CR CR LF.
      this.done = true
    } else if (++this.lines > rules.limits.headerLines) {
      throw limitExceeded('headerLines', rules.limits.headerLines)
    } else if (!this.read(line) && rules.strict) {
      throw protocolError(`header line ${this.lines} is not of the form Name: value`)
    }
  }
}
