// A recording as the text of a file, and back.

import { type Either, isLeft } from 'fp-ts/Either'
import type { Decoder } from 'io-ts'
import { isBytes, plainBytes, utf8Text } from '../../../shared/bytes'
import { isObject, kindOf } from '../../../shared/describe'
import { explain, ioTsIssues } from '../../../shared/explain'
import { parseJson } from '../../../shared/json-syntax'
import { lazy } from '../../../shared/memo'
import { ioTs } from '../../../shared/packages'
import { type ParseError, parseError, parsing } from '../../../shared/parse-error'
import { withoutGaps } from './gaps'
import type { Har } from './model'

/** It asks only for what a replay needs, since few programs write all that the format demands. */
const shape = lazy((): Decoder<unknown, Har> => {
  const t = ioTs()
  const headers = t.array(t.type({ name: t.string, value: t.string }))
  const params = t.array(
    t.intersection([t.type({ name: t.string }), t.partial({ value: t.string })]),
  )
  const postData = t.partial({ mimeType: t.string, text: t.string, params, _encoding: t.string })
  const request = t.intersection([
    t.type({ method: t.string, url: t.string, headers }),
    t.partial({ bodySize: t.number, postData }),
  ])
  const content = t.partial({
    size: t.number,
    mimeType: t.string,
    text: t.string,
    encoding: t.string,
    _compressed: t.string,
  })
  const _failure = t.intersection([
    t.type({ tag: t.string, message: t.string, requestSent: t.boolean }),
    t.partial({ code: t.string, phase: t.string, limit: t.string, status: t.number }),
  ])
  const response = t.intersection([
    t.type({ status: t.number, headers, content }),
    t.partial({ statusText: t.string, httpVersion: t.string, _trailers: headers, _failure }),
  ])
  const entry = t.intersection([
    t.type({ request, response }),
    t.partial({ startedDateTime: t.string, time: t.number }),
  ])
  return t.type({
    log: t.intersection([
      t.type({ entries: t.array(entry) }),
      t.partial({ version: t.string, comment: t.string }),
    ]),
  })
})

/** The recording that a value is, with its gaps filled. Throws a `ParseError` if it is none. */
export const harFrom = (value: unknown): Har => {
  if (!isObject(value) || !isObject(value.log))
    throw parseError('expected a HAR, which is an object with a log')
  const har = { ...value, log: withoutGaps(value.log) }
  const result = shape().decode(har)
  if (isLeft(result)) throw parseError(explain(ioTsIssues(result.left), { secret: true }))
  return har as Har
}

/** Reads a HAR file, of ours or of a browser's. Give it the file's bytes, and it finds the encoding too. */
export const parse = (input: string | Uint8Array): Either<ParseError, Har> =>
  parsing(() => {
    if (typeof input !== 'string' && !isBytes(input))
      throw parseError(`expected text or bytes, got ${kindOf(input)}`)
    const text =
      typeof input === 'string' ? input.replace(/^\ufeff/, '') : utf8Text(plainBytes(input))
    if (text === undefined) throw parseError('a HAR file must be UTF-8 or UTF-16')
    return harFrom(parseJson(text))
  })

/** The text of a HAR file, indented so that a change to it can be read. */
export const format = (har: Har): string => `${JSON.stringify(har, undefined, 2)}\n`
