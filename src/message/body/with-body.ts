// Combinators for the body.

import type { Encoder } from 'io-ts'
import { isBytes, toBytes } from '../../shared/bytes'
import { kindOf, reasonOf } from '../../shared/describe'
import {
  entriesOf,
  flattenParams,
  type Keyed,
  type OneOrMany,
  type Params,
  renderScalar,
  type Scalar,
  valuesOf,
} from '../../uri/params'
import type { Body, Combinator, Request, StreamFactory } from '../request/request'
import { isPart, of, type Part } from './part'

/** The fields of a multipart form: values as in a query, or parts. */
export type MultipartFields<P = Readonly<Record<string, OneOrMany<Scalar | Part>>>> = Keyed<
  P,
  OneOrMany<Scalar | Part>
>

/** A body that cannot be made is kept as such, so that a later body can still replace it. */
const withBody = (name: string, make: () => Body): Combinator => {
  let body: Body
  try {
    body = make()
  } catch (error) {
    body = { _tag: 'Invalid', reason: `${name}: ${reasonOf(error)}` }
  }
  return (request) => ({ ...request, body })
}

const expect = (holds: boolean, expected: string, value: unknown): void => {
  if (!holds) throw new TypeError(`expected ${expected}, got ${kindOf(value)}`)
}

const jsonBody = (value: unknown): Body => {
  const json = JSON.stringify(value) as string | undefined
  if (json === undefined) throw new TypeError(`${kindOf(value)} has no form as JSON`)
  return { _tag: 'Bytes', bytes: toBytes(json), type: 'application/json' }
}

/** Sends text as UTF-8. Like each body below, it sets Content-Type unless you do. */
export const withText = (text: string): Combinator =>
  withBody('withText', () => {
    expect(typeof text === 'string', 'text', text)
    return { _tag: 'Bytes', bytes: toBytes(text), type: 'text/plain; charset=utf-8' }
  })

/** Sends bytes. They are not copied, so leave them unchanged. */
export const withBytes = (bytes: Uint8Array): Combinator =>
  withBody('withBytes', () => {
    expect(isBytes(bytes), 'a Uint8Array', bytes)
    return { _tag: 'Bytes', bytes, type: 'application/octet-stream' }
  })

/** Sends a value as JSON. */
export const withJson = (value: unknown): Combinator => withBody('withJson', () => jsonBody(value))

/** Sends a value as JSON, in the form that an io-ts codec gives it. */
export const withEncoded =
  <A>(codec: Encoder<A, unknown>) =>
  (value: A): Combinator =>
    withBody('withEncoded', () => jsonBody(codec.encode(value)))

/** Sends a URL-encoded form, or a multipart one if the request's Content-Type says so. */
export const withForm = <P>(fields: Params<P>): Combinator =>
  withBody('withForm', () => ({ _tag: 'Form', fields: flattenParams(fields) }))

/** Sends `multipart/form-data`, with the fields in the order given. */
export const withMultipart = <P>(fields: MultipartFields<P>): Combinator =>
  withBody('withMultipart', () => ({
    _tag: 'Multipart',
    fields: entriesOf(fields, 'given').flatMap(([name, held]) =>
      valuesOf(held).map(
        (value) => [name, isPart(value) ? value : of(renderScalar(name, value))] as const,
      ),
    ),
  }))

/** Sends `multipart/mixed`. A part that is a request goes as `application/http`. */
export const withParts = (parts: ReadonlyArray<Part | Request>): Combinator =>
  withBody('withParts', () => {
    for (const part of parts) {
      expect(isPart(part) || 'settings' in Object(part), 'a Part or a Request', part)
    }
    return { _tag: 'Parts', parts: [...parts] }
  })

/** Streams a file, which is read each time that the request is sent. */
export const withFile = (path: string): Combinator =>
  withBody('withFile', () => {
    expect(typeof path === 'string', 'a path', path)
    return { _tag: 'File', path }
  })

/** Streams what `open` makes. It is called again for a rerun, a retry or a 307. */
export const withStream = (open: StreamFactory): Combinator =>
  withBody('withStream', () => {
    expect(typeof open === 'function', 'a function that makes the stream', open)
    return { _tag: 'Stream', open }
  })
