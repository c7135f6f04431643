// Prints the answer of a chat endpoint word by word, as it is written.

import * as E from 'fp-ts/Either'
import { pipe } from 'fp-ts/function'
import {
  decodeEventData,
  eventSource,
  POST,
  withJson,
  withSecretHeader,
  withTimeouts,
} from 'fp-useragent'
import { z } from 'zod'
import { runWithServer } from './server'

const Chunk = z.object({ delta: z.string() })

/** The pieces of the answer. A POST is never sent twice, and an answer without its end is a `Left`. */
const chat = (base: string, key: string, question: string) =>
  pipe(
    POST(`${base}/chat`),
    withSecretHeader('X-Api-Key', key),
    withJson({ question, stream: true }),
    withTimeouts({ idle: 30_000 }),
    eventSource({ until: '[DONE]' }),
  )

void runWithServer((base) => async () => {
  for await (const event of chat(base, 'a-key', 'Who wrote Flatland?')) {
    const chunk = pipe(event, E.flatMap(decodeEventData(Chunk)))
    if (E.isLeft(chunk)) return chunk
    process.stdout.write(chunk.right.delta)
  }
  return E.right(console.log())
})
