import { constVoid } from 'fp-ts/function'
import type { Headers } from '../../message/headers/fields'
import { type BodySource, IncomingBody } from './incoming-body'

const noSource: BodySource = { pause: constVoid, resume: constVoid, abandon: constVoid }

/** A body that has all come. The bytes are copied. */
export const wholeBody = (bytes: Uint8Array, trailers: Headers): IncomingBody => {
  const body = new IncomingBody(bytes.length, noSource)
  body.push(bytes, 0, bytes.length)
  body.end(trailers)
  return body
}
