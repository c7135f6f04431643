import type * as E from 'fp-ts/Either'
import { flow, pipe } from 'fp-ts/function'
import * as TE from 'fp-ts/TaskEither'
import * as t from 'io-ts'
import * as U from '../../src'
import { compiles, typeIs } from '../support/types'

compiles('a composition that ends in send is a Send', () => {
  typeIs<TE.TaskEither<U.HttpError, U.Response>>()(pipe(U.GET(''), U.send))
  return flow(U.withBaseUrl(''), U.withTimeout(1), U.send) satisfies U.Send
})

compiles('sendStream joins its errors with those of the function', (client: U.Client) => {
  const use = ({ status }: U.StreamingResponse) =>
    status === 200 ? TE.right(1) : TE.left('no' as const)
  typeIs<TE.TaskEither<U.HttpError | 'no', number>>()(U.sendStream(use)(U.GET('')))
  typeIs<TE.TaskEither<U.HttpError, number>>()(
    pipe(
      U.GET(''),
      client.sendStream(({ status }) => TE.right(status)),
    ),
  )
})

compiles('ensureSuccess keeps the kind of response', (streaming: U.StreamingResponse) => {
  typeIs<E.Either<U.StatusError, U.StreamingResponse>>()(U.ensureSuccess(streaming))
  // @ts-expect-error a stream has no text yet
  U.Response.text(streaming)
})

compiles('sequences infer their items', (streaming: U.StreamingResponse) => {
  type Items<A> = AsyncIterable<E.Either<U.HttpError, A>>
  typeIs<Items<number>>()(U.paginate(t.number)(U.GET('')))
  typeIs<Items<number>>()(U.decodeNdjson(t.number)(streaming))
  typeIs<Items<U.ServerSentEvent<number>>>()(U.decodeEvents(t.number)(streaming))
})

compiles('sessions and stubs are clients', (session: U.Session, stub: U.Stub) => {
  return [session, stub] satisfies U.Client[]
})
