import { flow, pipe } from 'fp-ts/function'
import type { IncomingMessage, ServerResponse } from 'node:http'
import * as ua from '../../../src'
import { GET, PUT } from '../../../src'
import { digestGuard } from '../../support/digest'
import { failsWith, jsonOf, newClient, sleep, succeeds, textOf } from '../../support/outcomes'
import { bodyOf, echo, type Handler, serve } from '../../support/servers'
import { socketWires } from '../../support/wires'

const large = ua.withBytes(new Uint8Array(8e6))
const patient = ua.withExpectContinue(60_000)

const count: Handler = async (request, response) =>
  response.end(String((await bodyOf(request)).length))

describe.each(socketWires)('over $name', (wire) => {
  /** `onExpect` gets the requests that have Expect. `received` counts the bytes of all bodies. */
  const start = async (onExpect: Handler) => {
    const state = { received: 0 }
    const { server, url } = await wire.serve(count)
    server.on('checkContinue', (request: IncomingMessage, response: ServerResponse) => {
      onExpect(request, response)
      request.on('data', (bytes) => (state.received += bytes.length))
    })
    return Object.assign(state, { url, send: wire.client().send })
  }
  const counting: Handler = (request, response) => {
    let bytes = 0
    request
      .on('data', (piece) => (bytes += piece.length))
      .on('end', () => response.end(String(bytes)))
  }

  test.each<[number, string, ua.Combinator]>([
    [413, 'a large body', flow(patient, large)],
    [401, 'a small body', flow(patient, ua.withText('small'))],
    [401, 'a typed header', flow(ua.withHeader('expect', '100-continue'), large)],
    [
      403,
      'a stream, which is not opened',
      flow(
        patient,
        ua.withStream(() => {
          throw new Error('opened')
        }),
      ),
    ],
  ])('a %i costs no byte of %s', async (status, _, prepare) => {
    const server = await start((_, response) =>
      sleep(100).then(() => response.writeHead(status).end('no')),
    )
    expect((await succeeds(server.send(prepare(PUT(server.url))))).status).toBe(status)
    expect(await textOf(pipe(PUT(server.url), ua.withText('next'), server.send))).toBe('4')
    expect(server.received).toBe(0)
  })

  test('the body goes out at the 100, and not at another interim answer', async () => {
    let early = 0
    const server = await start((request, response) => {
      counting(request, response)
      response.writeEarlyHints({ link: '</a>; rel=preload' })
      void sleep(50).then(() => ((early = server.received), response.writeContinue()))
    })
    expect([await textOf(pipe(PUT(server.url), patient, large, server.send)), early]).toEqual([
      '8000000',
      0,
    ])
  })

  test.each<[string, ua.Combinator]>([
    ['the wait is over', ua.withExpectContinue(30)],
    ['half of the idle timeout has passed', flow(patient, ua.withTimeouts({ idle: 600 }))],
  ])('a server that says nothing gets the body when %s', async (_, wait) => {
    const { url, send } = await start(counting)
    expect(await textOf(pipe(PUT(url), wait, ua.withText('abc'), send))).toBe('3')
  })

  test('a server that accepts without a 100 gets the body', async () => {
    const { url, send } = await start((request, response) => {
      response.writeHead(200).write('got ')
      counting(request, response)
    })
    expect(await textOf(pipe(PUT(url), patient, ua.withText('abc'), send))).toBe('got 3')
  })

  test('after a 417 the request is sent without Expect', async () => {
    const { url, send } = await start((_, response) => response.writeHead(417).end())
    expect(await textOf(pipe(PUT(url), patient, ua.withText('abc'), send))).toBe('3')
  })

  test('the total timeout ends the wait', async () => {
    const { url, send } = await start(() => undefined)
    await failsWith('Timeout', pipe(PUT(url), patient, large, ua.withTimeout(50), send))
  })

  test('with a redirect and Digest, the body is sent once', async () => {
    const guard = digestGuard()
    const server = await start((request, response) => {
      if (request.url === '/') return response.writeHead(307, { Location: '/new' }).end()
      const challenge = guard.check(request.method, request.url, request.headers.authorization)
      if (challenge) return response.writeHead(401, { 'WWW-Authenticate': challenge }).end()
      response.writeContinue()
      return counting(request, response)
    })
    const task = pipe(PUT(server.url), patient, large, ua.withAnyAuth('me', 'sécret'), server.send)
    expect([await textOf(task), server.received]).toEqual(['8000000', 8e6])
  })
})

test('a request without a body, or in HTTP/1.0, has no Expect', async () => {
  const { url } = await serve(echo)
  const { send } = newClient({ defaults: patient })
  for (const request of [GET(url), pipe(PUT(url), ua.withText('a'), ua.withHttpVersion('1.0'))])
    expect((await jsonOf(send(request))).headers).not.toHaveProperty('expect')
})

test.each([
  [{}, -1, 'the wait for 100 Continue must be'],
  [{ fetch }, 1, 'withExpectContinue cannot be honoured'],
])('with the options %j, a wait of %i is refused', async (options, ms, message) => {
  const task = pipe(PUT('127.0.0.1:1'), ua.withExpectContinue(ms), newClient(options).send)
  expect((await failsWith('InvalidRequest', task)).message).toContain(message)
})
