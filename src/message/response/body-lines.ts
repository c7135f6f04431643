// A streamed body as lines of UTF-8.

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

export class BodyLines {
  /** What has come after the last line end. */
  tail = ''
  /** Kept until the body has shown that it is what it should be. */
  private start: BodyStart | undefined = new BodyStart()

  constructor(
    private readonly response: StreamingResponse,
    private readonly maxLength: number,
  ) {}

  /** A batch of lines for each piece of the body. A status other than 2xx is a `StatusError`. */
  async *batches(): AsyncGenerator<ReadonlyArray<string>> {
    await expectSuccess(this.response)
    const decoder = textDecoder()
    let afterCr = false
    for await (const bytes of this.response.body) {
      this.start?.add(bytes)
      const text = decoder.decode(bytes, { stream: true })
      if (text === '') continue
      const [first = '', ...rest] = text
        .slice(afterCr && text[0] === '\n' ? 1 : 0)
        .split(/\r\n|\r|\n/)
      afterCr = text.endsWith('\r')
      const lines = [this.tail + first, ...rest]
      this.tail = lines.at(-1) ?? ''
      // The lines before one that is too long are given first, however the body was cut.
      const end = lines.findIndex((line) => line.length > this.maxLength)
      yield lines.slice(0, end < 0 ? lines.length - 1 : end)
      checkItemLength(lines[end] ?? '', this.maxLength)
    }
    this.tail += decoder.decode()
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
}
