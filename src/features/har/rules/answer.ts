// The answer that an entry of a recording stands for.

import { hasNoBody } from '../../../http1/framing'
import type { HttpError } from '../../../message/errors/error-types'
import { is, make } from '../../../message/errors/http-error'
import {
  type Field,
  firstValue,
  type Headers,
  withoutFields,
} from '../../../message/headers/fields'
import { set } from '../../../message/headers/headers'
import { formatMediaType, mediaTypeOf, withParameter } from '../../../message/headers/media-type'
import type { Request } from '../../../message/request/request'
import { declaredCharset } from '../../../message/response/charset'
import { make as makeResponse, type Response } from '../../../message/response/response'
import { ensureByteString, toBytes } from '../../../shared/bytes'
import { errorWithCode } from '../../../shared/describe'
import { isToken } from '../../../shared/grammar'
import { fromByteString } from '../../../shared/native'
import { bodyProblem, isCoded, isStillCompressed, type Writer } from './content'
import type { HarFailure, HarPair, HarResponse } from './model'

export interface RecordedAnswer {
  readonly outcome: Response | HttpError
  /** The error that follows the body, if that is not whole. */
  readonly breaksOff?: HttpError | undefined
}

export const harMiss = (reason: string): HttpError =>
  make('InvalidRequest', reason, { code: 'HAR_MISS' })

const errorOf = ({ tag, message, code, ...details }: HarFailure, response: Response): HttpError => {
  const known = { _tag: tag, message }
  const cause = code === undefined ? {} : { cause: errorWithCode(code, message) }
  return make(is(known) ? known._tag : 'ConnectionLost', message, {
    ...details,
    ...cause,
    ...(tag === 'DecodeError' && { response }),
  })
}

/** Browsers list the pseudo-headers of HTTP/2, and some join the values of a repeated header with line ends. */
const fieldsOf = (headers: ReadonlyArray<HarPair>): Headers =>
  headers
    .filter(({ name }) => isToken(name))
    .flatMap(({ name, value }) =>
      value.split(/\r?\n/).map((line): Field => [name, ensureByteString(line)]),
    )

/** Safari joins cookies with commas, which also stand in their dates. */
const withCookiesApart = (headers: Headers): Headers =>
  headers.flatMap(([name, value]) =>
    (/^set-cookie$/i.test(name) ? value.split(/, (?=[^\s;,=]+=)/) : [value]).map((one): Field => [
      name,
      one,
    ]),
  )

/** A browser records a page as Unicode, whatever it came in. It goes out as UTF-8, and is labelled so. */
const labelled = (headers: Headers, body: Uint8Array, writer: Writer): Headers => {
  const type = mediaTypeOf(headers)
  const charset = declaredCharset(headers, body) ?? 'utf-8'
  // ASCII needs no new label, unless it was decoded from UTF-16. A recorder decodes no charset.
  const wasWide = charset.startsWith('utf-16') && writer !== 'recorder' && !body.includes(0)
  if (!type || charset === 'utf-8' || (!wasWide && body.every((byte) => byte < 0x80)))
    return headers
  return set('Content-Type', formatMediaType(withParameter(type, 'charset', 'utf-8')))(headers)
}

const withContent = (
  recorded: HarResponse,
  decompress: boolean,
  writer: Writer,
): readonly [Headers, Uint8Array] => {
  const { text = '', encoding, _compressed } = recorded.content
  const headers = withoutFields(fieldsOf(recorded.headers), 'transfer-encoding')
  if (!decompress && _compressed !== undefined) return [headers, fromByteString(atob(_compressed))]
  const plain = withoutFields(headers, 'content-encoding')
  const body = encoding === 'base64' ? fromByteString(atob(text)) : toBytes(text)
  if (encoding !== 'base64') return [labelled(plain, body, writer), body]
  return [isStillCompressed(recorded, body) ? headers : plain, body]
}

/** Throws if a body is not the base64 that it claims to be. */
export const answerOf = (
  recorded: HarResponse,
  { method, settings }: Request,
  writer: Writer,
): RecordedAnswer => {
  const { status, statusText, httpVersion = '', _failure } = recorded
  const [fields, body] = withContent(recorded, settings.decompress, writer)
  const headers = writer === 'safari' ? withCookiesApart(fields) : fields
  const bodiless = hasNoBody(method, status)
  const length = firstValue(headers, 'content-length')
  // A body that was cut short may have been refused for the length that it declared.
  const cutShort = _failure && !isCoded(recorded) && Number(length) > body.length
  const keepsLength = length === undefined || bodiless || cutShort
  const response: Response = {
    ...makeResponse(
      status,
      keepsLength ? headers : set('Content-Length', body.length)(headers),
      body,
    ),
    trailers: fieldsOf(recorded._trailers ?? []),
    ...(statusText && { reason: statusText }),
    httpVersion: /^(?:h|http\/)[23]/i.test(httpVersion)
      ? '2'
      : httpVersion.endsWith('1.0')
        ? '1.0'
        : '1.1',
  }
  const error = _failure && errorOf(_failure, response)
  if (status < 100)
    return {
      outcome: error ?? make('ConnectionLost', 'the request got no answer when it was recorded'),
    }
  if (bodiless) return { outcome: response }
  const gap = bodyProblem(recorded, body, writer)
  return { outcome: response, breaksOff: gap === undefined ? error : harMiss(gap) }
}
