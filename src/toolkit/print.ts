import { ByteReader, pullFrom } from '../core/body/pull'
import type { Files } from '../core/platform'
import { isTextual, mediaTypeOf } from '../message/headers/media-type'
import { declaredCharset } from '../message/response/charset'
import { decoderFor } from '../message/response/encodings'
import type { ResponseHead, StreamingResponse } from '../message/response/response'
import type { Decoder } from '../shared/bytes'

/** Text that declares another encoding is turned into UTF-8. Anything else passes as it is. */
const transcoder = ({ headers }: ResponseHead, start: Uint8Array): Decoder | undefined => {
  const charset = isTextual(mediaTypeOf(headers)) ? declaredCharset(headers, start) : undefined
  return charset === undefined || charset === 'utf-8' ? undefined : decoderFor(charset)
}

/** Prints a body as it comes, and gives its status. */
export const printBody = async (response: StreamingResponse, { print }: Files): Promise<number> => {
  const input = new ByteReader(pullFrom(response.body[Symbol.asyncIterator]()))
  const markup = /html|xml/.test(mediaTypeOf(response.headers)?.essence ?? '')
  const decoder = transcoder(response, await input.peek(markup ? 1024 : 3))
  for (let piece = await input.next(); piece; piece = await input.next()) {
    await print(decoder ? decoder.write(piece) : piece)
  }
  if (decoder) await print(decoder.end() ?? '')
  return response.status
}
