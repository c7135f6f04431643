// Combinators for the body.

import { isLeft } from 'fp-ts/Either'
import type { Encoder } from 'io-ts'
import { stringifyExactly } from '../../shared/big-integers'
import { isBytes, toBytes } from '../../shared/bytes'
import {
  type Codec,
  type Decoding,
  explainSchema,
  explainThrown,
  runCodec,
  type SchemaIssues,
  type StandardSchema,
} from '../../shared/codec'
import { isList, isObject, kindOf, reasonOf } from '../../shared/describe'
import { isArrayBuffer, isBlob, nameOf } from '../../shared/web-values'
import { encodeFormComponent } from '../../uri/encode'
import {
  encodeStyled,
  type NestedParams,
  type ParamStyle,
  styleParams,
  toPair,
} from '../../uri/param-style'
import {
  entriesOf,
  flattenParams,
  type Keyed,
  nestingHint,
  type OneOrMany,
  type Params,
  renderScalar,
  type Scalar,
  valuesOf,
} from '../../uri/params'
import {
  addSecrets,
  blobBody,
  type Body,
  type Combinator,
  type Request,
  type StreamFactory,
} from '../request/request'
import { isPart, of, type Part } from './part'

/** The fields of a multipart form: values as in a query, parts, or what `Part.of` takes. */
export type MultipartFields<
  P = Readonly<Record<string, OneOrMany<Scalar | Part | Blob | ArrayBuffer>>>,
> = Keyed<P, OneOrMany<Scalar | Part | Blob | ArrayBuffer>> | FormData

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
  const json = stringifyExactly(value)
  if (json === undefined) throw new TypeError(`${kindOf(value)} has no form as JSON`)
  return { _tag: 'Bytes', bytes: toBytes(json), type: 'application/json' }
}

/** Sends text as UTF-8. Like each body below, it sets Content-Type unless you do. */
export const withText = (text: string): Combinator =>
  withBody('withText', () => {
    expect(typeof text === 'string', 'text', text)
    return { _tag: 'Bytes', bytes: toBytes(text), type: 'text/plain; charset=utf-8' }
  })

/**
 * Sends bytes, which are not copied, so leave them unchanged. A `Blob` is streamed under its own type,
 * and is read again for a retry or a 307.
 */
export const withBytes = (content: Uint8Array | ArrayBuffer | Blob): Combinator =>
  withBody('withBytes', () => {
    if (isBlob(content)) return blobBody(content)
    const bytes = isArrayBuffer(content) ? new Uint8Array(content) : content
    expect(isBytes(bytes), 'a Uint8Array, an ArrayBuffer or a Blob', bytes)
    return { _tag: 'Bytes', bytes, type: 'application/octet-stream' }
  })

/**
 * Sends a value as JSON. A bigint is written as a number, with all its digits.
 *
 * An `Option` is written as the object that it is, with its `_tag`. Give `O.toNullable(option)` for a
 * `null`, or `O.toUndefined(option)` to leave the key out.
 */
export const withJson = (value: unknown): Combinator => withBody('withJson', () => jsonBody(value))

const encoded = (codec: unknown, value: unknown): unknown => {
  const given = Object(codec) as Encoder<unknown, unknown> | Codec<unknown>
  if (!('encode' in given)) {
    const checked = runCodec(given, value)
    if (isLeft(checked)) throw new TypeError(checked.left)
    return value
  }
  try {
    return given.encode(value)
  } catch (error) {
    // The message of zod's error is its issues as JSON.
    const reason =
      isObject(error) && isList(error.issues)
        ? explainSchema(error.issues as SchemaIssues, value)
        : explainThrown(error, value)
    throw new TypeError(reason, { cause: error })
  }
}

/**
 * Sends a value as JSON, in the form that the `encode` of an io-ts codec or a zod schema gives it. A
 * codec without `encode` checks the value as its input, and the value is sent as it is. A zod schema
 * with a `transform` cannot encode, which is an `InvalidRequest`.
 */
export const withEncoded =
  <A>(codec: Encoder<A, unknown> | StandardSchema<unknown, A> | Decoding<A>) =>
  (value: A): Combinator =>
    withBody('withEncoded', () => jsonBody(encoded(codec, value)))

/**
 * Sends a URL-encoded form. If the request's own Content-Type says multipart, it sends that, with the
 * boundary that is named there.
 */
export const withForm = <P>(fields: Params<P>): Combinator =>
  withBody('withForm', () => ({
    _tag: 'Form',
    fields: flattenParams(fields, nestingHint('withFormAs')),
  }))

/** Like `withForm`, in the style that the server wants. */
export const withFormAs =
  (style: ParamStyle) =>
  <P>(fields: NestedParams<P>): Combinator =>
    withBody('withFormAs', () => {
      const params = styleParams('withFormAs', style, fields)
      return {
        _tag: 'Form',
        fields: params.map(toPair),
        encoded: encodeStyled(params, encodeFormComponent),
      }
    })

const toPart = (name: string, value: unknown): Part => {
  if (isPart(value)) return value
  // Servers take a part for a file only if it has a name. This one is what `FormData` gives.
  if (isBlob(value)) return of(value, { filename: nameOf(value) ?? 'blob' })
  return of(isArrayBuffer(value) ? value : renderScalar(name, value))
}

/**
 * Sends `multipart/form-data`, from a `FormData` or from fields in the order given. For the files of an
 * `<input>`, give a list: `[...input.files]`.
 */
export const withMultipart = <P>(fields: MultipartFields<P>): Combinator =>
  withBody('withMultipart', () => ({
    _tag: 'Multipart',
    fields: entriesOf(fields, 'given').flatMap(([name, held]) =>
      valuesOf(held).map((value) => [name, toPart(name, value)] as const),
    ),
  }))

/** Sends `multipart/mixed`. A part that is a request goes as `application/http`. */
export const withParts = (parts: ReadonlyArray<Part | Request>): Combinator => {
  let texts: ReadonlyArray<string> = []
  const setBody = withBody('withParts', () => {
    for (const part of parts) {
      expect(isPart(part) || 'settings' in Object(part), 'a Part or a Request', part)
    }
    texts = parts.flatMap((part) => (isPart(part) ? [] : (part.settings.secrets?.texts ?? [])))
    return { _tag: 'Parts', parts: [...parts] }
  })
  return (request) =>
    setBody(texts.length > 0 ? addSecrets(request, { headers: [], texts }) : request)
}

/** Streams a file with its length. It is read each time that the request is sent. */
export const withFile = (path: string): Combinator =>
  withBody('withFile', () => {
    expect(typeof path === 'string', 'a path', path)
    return { _tag: 'File', path }
  })

/**
 * Streams what `open` makes. It is called again for a rerun, a retry or a 307, and a stream that was
 * read before is a `CallbackError`. The body is sent in chunks, unless you set Content-Length.
 */
export const withStream = (open: StreamFactory): Combinator =>
  withBody('withStream', () => {
    expect(typeof open === 'function', 'a function that makes the stream', open)
    return { _tag: 'Stream', open }
  })
