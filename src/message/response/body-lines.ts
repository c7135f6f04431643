// A streamed body as lines of UTF-8.

import type { Decoder } from '../../shared/bytes'
import { textDecoder } from '../../shared/native'
import { showData } from '../../shared/secrets'
import type { DecodeError } from '../errors/error-types'
import { decodeError, optionExceeded } from '../errors/failures'
import { mediaTypeOf } from '../headers/media-type'
import { BodyStart, expectSuccess } from './body-start'
import { type StreamingResponse, text, withoutBody } from './response'

/** Throws a `LimitExceeded` if a line or an event is too long. */
export const checkItemLength = (text: string, most: number): void => {
  if (text.length > most)
    throw optionExceeded('maxItemLength', `an item has more than ${most} characters`)
}

/** The items of a small batch are garbage before the next collection, which makes that cheap. */
const batchBytes = 16 * 1024

/** Decoding a stream is several times slower, and is needed only where a character may be cut. */
const utf8Decoder = (): Decoder => {
  const [whole, streaming] = [textDecoder('utf-8', { ignoreBOM: true }), textDecoder()]
  // The first bytes go the slow way too, which drops a byte-order mark.
  let mayBeCut = true
  return {
    write: (bytes) => {
      const wasCut = mayBeCut
      mayBeCut = (bytes.at(-1) ?? 0) >= 0x80
      return wasCut || mayBeCut ? streaming.decode(bytes, { stream: true }) : whole.decode(bytes)
    },
    end: () => streaming.decode(),
  }
}

export class BodyLines {
  /** What has come after the last line end. */
  tail = ''
  /** The start of the tail. Slicing a tail that keeps growing would copy all of it each time. */
  tailStart = ''
  private afterCr = false
  /** Kept until the body has shown that it is what it should be. */
  private start: BodyStart | undefined = new BodyStart()

  constructor(
    private readonly response: StreamingResponse,
    private readonly maxLength: number,
  ) {}

  /** The lines, in batches as they come. A status other than 2xx is a `StatusError`. */
  async *batches(): AsyncGenerator<ReadonlyArray<string>> {
    await expectSuccess(this.response)
    const decoder = utf8Decoder()
    for await (const bytes of this.response.body) {
      this.start?.add(bytes)
      for (let at = 0; at < bytes.length; at += batchBytes) {
        const lines = this.split(decoder.write(bytes.subarray(at, at + batchBytes)))
        // The lines before one that is too long are given first, however the body was cut.
        const end = lines.findIndex((line) => line.length > this.maxLength)
        yield lines.slice(0, end)
        checkItemLength(lines[end] ?? '', this.maxLength)
      }
    }
    this.tail += decoder.end() ?? ''
  }

  get confirmed(): boolean {
    return this.start === undefined
  }

  /** Says that the body is of the expected format. */
  confirm(): void {
    this.start = undefined
  }

  /** The error for a body that is something else, with its start. */
  mismatch(expected: string): DecodeError {
    const response = this.start?.of(this.response) ?? withoutBody(this.response)
    const type = mediaTypeOf(response.headers)?.essence ?? 'no type'
    return decodeError(
      response,
      `the body (${type}) is not ${expected}: ${showData(text(response)) || 'it is empty'}`,
    )
  }

  /** The lines that the text ends, and then the new tail. */
  private split(text: string): ReadonlyArray<string> {
    const fresh = this.afterCr && text[0] === '\n' ? text.slice(1) : text
    const lines = fresh.split(fresh.includes('\r') ? /\r\n|\r|\n/ : '\n')
    if (text !== '') this.afterCr = text.endsWith('\r')
    lines[0] = this.tail + (lines[0] ?? '')
    this.tail = lines.at(-1) ?? ''
    if (lines.length > 1 || this.tailStart.length < 64) this.tailStart = this.tail.slice(0, 64)
    return lines
  }
}
