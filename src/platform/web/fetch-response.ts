// The head of an answer, from what fetch shows of it.

import { codingsOf } from '../../core/body/decompress'
import { browserAnswers, takesOpaqueKey } from '../../core/browser-answer'
import type { AnswerHead, Delivery } from '../../core/incoming'
import { hasNoBody } from '../../http1/framing'
import { make } from '../../message/errors/http-error'
import { type Field, firstValue, type Headers } from '../../message/headers/fields'
import { checkHead } from '../../message/headers/head-limits'
import { type Request, requestMark } from '../../message/request/request'
import { utf8ByteString } from '../../shared/bytes'
import { fetchKind, isDecoded } from './fetch-kind'
import { cannotHonour } from './fetch-request'

/** The global one, and not this library's. */
export type FetchResponse = globalThis.Response

const fieldsOf = ({ headers }: FetchResponse): Headers => {
  const fields: Field[] = []
  // Each Set-Cookie comes by itself. Other repeated headers come joined.
  headers.forEach((value, name) => {
    fields.push([name, fetchKind() === 'workerd' ? utf8ByteString(value) : value])
  })
  return fields
}

export interface FetchedHead {
  readonly head: AnswerHead
  /** Of the bytes that will be read, as far as the head tells. */
  readonly length: number | undefined
  readonly delivery: Delivery
}

/** Throws an `HttpError` for an answer that cannot be used. */
export const fetchedHead = (response: FetchResponse, request: Request): FetchedHead => {
  const { method, settings } = request
  if (response.type === 'opaqueredirect' && !requestMark(request, takesOpaqueKey)) {
    throw make(
      'TooManyRedirects',
      'the answer is a redirect, and fetch does not show where it leads',
    )
  }
  const { status, statusText: reason } = response
  const headers = checkHead(fieldsOf(response), settings.limits)
  if (fetchKind() === 'browser') browserAnswers.set(headers, response)
  // Fetch drops the body of a 205.
  const empty = hasNoBody(method, status) || status === 205
  const coding = empty ? undefined : firstValue(headers, 'content-encoding')
  const decoded = coding !== undefined && isDecoded(coding, request)
  // This also holds the codings to their limit.
  const coded = decoded && codingsOf(headers, [], settings.limits.contentCodings).length > 0
  if (coded && !settings.decompress)
    throw cannotHonour('withoutDecompression, for a compressed answer,')

  const declared = empty ? '0' : (firstValue(headers, 'content-length') ?? '')
  return {
    // Fetch does not tell the version.
    head: { status, reason, httpVersion: '1.1', headers },
    length: !coded && /^\d+$/.test(declared) ? Number(declared) : undefined,
    delivery: {
      codings: [],
      decoded,
      url: response.redirected ? response.url : undefined,
      partial: response.type === 'cors',
    },
  }
}
