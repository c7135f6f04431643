// Asks a proxy for a way through to the server: by CONNECT (RFC 9110 §9.3.6), or by SOCKS5.

import { constVoid } from 'fp-ts/function'
import type { Socket } from 'node:net'
import { requestHead } from '../../../http1/format'
import { type Head, ResponseParser } from '../../../http1/response-parser'
import { is } from '../../../message/errors/http-error'
import { type Field, firstValue, type Headers } from '../../../message/headers/fields'
import { noBody } from '../../../message/request/request'
import { defaultSettings } from '../../../message/request/settings'
import { reasonOf } from '../../../shared/describe'
import { authority } from '../../../uri/target'
import { loggingIn } from './proxy'
import { type Destination, proxyError, type Route, type Via } from './route'
import { bySocks } from './socks'

const readHead = (socket: Socket): Promise<Head> =>
  new Promise((resolve, reject) => {
    let head: Head | undefined
    const rules = { limits: defaultSettings.limits, lax: false }
    const parser = new ResponseParser('CONNECT', rules, {
      head: (read) => (head = read),
      data: constVoid,
      end: constVoid,
    })
    const onEnd = (): void => reject(socket.errored ?? new Error('it closed the connection'))
    const onData = (bytes: Buffer): void => {
      try {
        let at = 0
        while (at < bytes.length && !head) at = parser.step(bytes, at, bytes.length)
        if (!head) return
        socket.off('data', onData).off('end', onEnd).off('close', onEnd).pause()
        if (at < bytes.length) socket.unshift(bytes.subarray(at))
        resolve(head)
      } catch (error) {
        reject(error)
      }
    }
    if (socket.destroyed) onEnd()
    socket.on('data', onData).on('end', onEnd).on('close', onEnd)
  })

/** A proxy that asks for a login often hangs up, so each try has a connection of its own. */
const byConnect = async (
  reachProxy: () => Promise<Socket>,
  route: Route,
  via: Via,
  userAgent: string | undefined,
): Promise<Socket> => {
  const server = authority(route)
  const ask = async (own: Headers): Promise<Head & { readonly socket: Socket }> => {
    const socket = await reachProxy()
    const headers: Field[] = [['Host', server], ...own]
    if (userAgent !== undefined && firstValue(own, 'user-agent') === undefined)
      headers.push(['User-Agent', userAgent])
    socket.write(requestHead('CONNECT', server, '1.1', headers), 'latin1')
    const head = await readHead(socket).catch((cause: unknown) => {
      const details = is(cause) ? {} : { code: 'ECONNRESET', cause }
      throw proxyError(via, `gave no answer to CONNECT: ${reasonOf(cause)}`, details)
    })
    return { ...head, socket }
  }
  const message = { method: 'CONNECT', uri: server, body: noBody }
  const { status, reason, socket } = await loggingIn(route, via, message, ask, (refusal) =>
    refusal.socket.destroy(),
  )
  if (status >= 200 && status < 300) return socket
  throw proxyError(via, `answered CONNECT ${server} with ${status} ${reason}`.trim(), { status })
}

/** `to` is the route's server, or its address where that has been looked up for a SOCKS proxy. */
export const openTunnel = async (
  reachProxy: () => Promise<Socket>,
  route: Route,
  via: Via,
  to: Destination,
  userAgent: string | undefined,
): Promise<Socket> => {
  if (!via.proxy.scheme.startsWith('socks')) return byConnect(reachProxy, route, via, userAgent)
  const socket = await reachProxy()
  await bySocks(socket, to, via)
  return socket
}
