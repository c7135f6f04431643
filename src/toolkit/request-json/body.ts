// The body of a request in JSON. It has the fields of `Body`.

import { of, type Part } from '../../message/body/part'
import type { Body, Request } from '../../message/request/request'
import { isObject } from '../../shared/describe'
import { ioTs } from '../../shared/packages'
import { chosen, converted, type Decoder, list, optional, pair, record } from './decoders'
import { bytesDecoder, headersDecoder, notData, textOrBytesDecoder } from './values'

type BodyOf<Tag extends Body['_tag']> = Extract<Body, { readonly _tag: Tag }>

/** A request among the parts is laid out by `inner`. */
export const bodyFields = (
  body: Body,
  path: string,
  inner: (request: Request, path: string) => object,
): object | undefined => {
  switch (body._tag) {
    case 'Empty':
      return undefined
    case 'Invalid':
      throw new TypeError(body.reason)
    case 'Stream':
      throw notData(path, body.blob ? 'a Blob' : 'a stream')
    case 'Parts':
      return {
        ...body,
        parts: body.parts.map((part, at) =>
          'settings' in part ? inner(part, `${path}.parts[${at}]`) : part,
        ),
      }
    default:
      return body
  }
}

const partDecoder = (): Decoder<Part> => {
  const { string } = ioTs()
  const [file, data] = [record({ path: string }), textOrBytesDecoder()]
  const fields = record<Omit<Part, symbol | 'blob'>>({
    content: chosen<Part['content']>('text, bytes or a path', (content) =>
      isObject(content) && 'path' in content ? file : data,
    ),
    filename: optional(string),
    contentType: optional(string),
    headers: headersDecoder(),
  })
  return converted(fields, (part) => ({ ...of(''), ...part }))
}

export const bodyDecoder = (inner: Decoder<Request>): Decoder<Body> => {
  const { literal, string } = ioTs()
  const part = partDecoder()
  const partOrRequest = chosen<Part | Request>('an object', (value) =>
    isObject(value) && 'url' in value ? inner : part,
  )
  const byTag: {
    [Tag in Exclude<Body['_tag'], 'Empty' | 'Invalid' | 'Stream'>]: Decoder<BodyOf<Tag>>
  } = {
    Bytes: record<BodyOf<'Bytes'>>({
      _tag: literal('Bytes'),
      bytes: bytesDecoder(),
      type: optional(string),
    }),
    File: record<BodyOf<'File'>>({ _tag: literal('File'), path: string }),
    Form: record<BodyOf<'Form'>>({
      _tag: literal('Form'),
      fields: list(pair(string, textOrBytesDecoder())),
      encoded: optional(string),
    }),
    Multipart: record<BodyOf<'Multipart'>>({
      _tag: literal('Multipart'),
      fields: list(pair(string, part)),
    }),
    Parts: record<BodyOf<'Parts'>>({ _tag: literal('Parts'), parts: list(partOrRequest) }),
  }
  const decoders = new Map<unknown, Decoder<Body>>(Object.entries(byTag))
  return chosen(`an object whose _tag is one of ${Object.keys(byTag).join(', ')}`, (body) =>
    isObject(body) ? decoders.get(body._tag) : undefined,
  )
}
