// Each type of body that fetch takes, as ours.

import { of as partOf, type Part } from '../../message/body/part'
import { blobBody, type Body, noBody, readOnceBody } from '../../message/request/request'
import { toBytes } from '../../shared/bytes'
import { classOf, isObject } from '../../shared/describe'
import { orUndefined } from '../../shared/parse-error'
import { isArrayBuffer, isBlob, isFormData } from '../../shared/web-values'

const bytesBody = (bytes: Uint8Array, type?: string): Body => ({ _tag: 'Bytes', bytes, type })

const crlf = (text: string): string => text.replace(/\r\n?|\n/g, '\r\n')

const formBody = (form: FormData): Body => {
  const fields: Array<readonly [string, Part]> = []
  form.forEach((value, name) =>
    fields.push([crlf(name), partOf(typeof value === 'string' ? crlf(value) : value)]),
  )
  return { _tag: 'Multipart', fields }
}

const isUsed = (stream: Readonly<Record<string, unknown>>): boolean => {
  try {
    // A web stream does not tell whether it has been read. This constructor throws if it has, and reads nothing.
    if ('getReader' in stream) new Response(stream as unknown as ReadableStream)
    return stream.readableDidRead === true
  } catch {
    return true
  }
}

const streamBody = (stream: Readonly<Record<string, unknown>>): Body => {
  if (isUsed(stream)) throw new TypeError('the stream of the body is locked, or has been read from')
  return readOnceBody(stream as unknown as AsyncIterable<Uint8Array>)
}

/** "Extract a body". Bytes are copied, since the caller may reuse them as soon as fetch returns. */
export const bodyOf = (given: unknown): Body => {
  if (given === undefined || given === null) return noBody
  if (isBlob(given)) return blobBody(given)
  if (isArrayBuffer(given)) return bytesBody(new Uint8Array(given).slice())
  if (ArrayBuffer.isView(given))
    return bytesBody(new Uint8Array(given.buffer, given.byteOffset, given.byteLength).slice())
  if (isFormData(given)) return formBody(given)
  if (isObject(given) && ('getReader' in given || Symbol.asyncIterator in given))
    return streamBody(given)
  const type =
    classOf(given) === 'URLSearchParams' ? 'application/x-www-form-urlencoded' : 'text/plain'
  return bytesBody(toBytes((given as { toString(): string }).toString()), `${type};charset=UTF-8`)
}

/**
 * A `Request` shows any body as a stream. One that was made from text or bytes should go under its
 * length and be sent again on a 307. The only sign is that the standard refuses `no-cors` for a true stream.
 */
export const bodyOfRequest = async (request: Request): Promise<Body> => {
  if (request.bodyUsed) throw new TypeError('the body of the Request has been used')
  // Firefox has no such property, and its `Request` cannot hold a stream.
  if ((request.body as unknown) === undefined && !/^(?:GET|HEAD)$/.test(request.method)) {
    const bytes = new Uint8Array(await request.arrayBuffer())
    // Only a body that was there is used up.
    return (request.bodyUsed as boolean) ? bytesBody(bytes) : noBody
  }
  if (!request.body) return noBody
  const init = { method: 'POST', mode: 'no-cors', signal: null } as const
  const whole = orUndefined(() => new Request(request, init))
  return whole ? bytesBody(new Uint8Array(await whole.arrayBuffer())) : bodyOf(request.body)
}
