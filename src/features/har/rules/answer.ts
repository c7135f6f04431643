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
import type { HarEntry, HarFailure, HarPair, HarResponse } from './model'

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

/** A browser records a page as Unicode, whatever it came in. It goes out as UTF-8, and is labelled so. */
const labelled = (headers: Headers, body: Uint8Array): Headers => {
  const type = mediaTypeOf(headers)
  if (
    !type ||
    body.every((byte) => byte < 0x80) ||
    (declaredCharset(headers, body) ?? 'utf-8') === 'utf-8'
  )
    return headers
  return set('Content-Type', formatMediaType(withParameter(type, 'charset', 'utf-8')))(headers)
}

const withContent = (
  recorded: HarResponse,
  decompress: boolean,
): readonly [Headers, Uint8Array] => {
  const { text = '', encoding, _compressed } = recorded.content
  const headers = withoutFields(fieldsOf(recorded.headers), 'transfer-encoding')
  if (!decompress && _compressed !== undefined) return [headers, fromByteString(atob(_compressed))]
  const plain = withoutFields(headers, 'content-encoding')
  if (encoding === 'base64') return [plain, fromByteString(atob(text))]
  const body = toBytes(text)
  return [labelled(plain, body), body]
}

/** Throws if a body is not the base64 that it claims to be. */
export const answerOf = (
  { response: recorded }: HarEntry,
  { method, settings }: Request,
): RecordedAnswer => {
  const { status, statusText, httpVersion = '', content, _failure } = recorded
  const [headers, body] = withContent(recorded, settings.decompress)
  const bodiless = hasNoBody(method, status)
  const length = firstValue(headers, 'content-length')
  const coded = recorded.headers.some(({ name }) => /^content-encoding$/i.test(name))
  // A body that was cut short may have been refused for the length that it declared.
  const cutShort = _failure && !coded && Number(length) > body.length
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
  const missing =
    content.text === undefined &&
    content._compressed === undefined &&
    (content.size ?? 0) !== 0 &&
    length !== '0'
  return {
    outcome: response,
    breaksOff: missing ? harMiss('the recording does not have the body of this answer') : error,
  }
}
