// Asks a proxy for a way through to the server: by CONNECT (RFC 9110 §9.3.6), or by SOCKS5.

import { constVoid } from 'fp-ts/function'
import type { Socket } from 'node:net'
import { requestHead } from '../../../http1/format'
import { type Head, ResponseParser } from '../../../http1/response-parser'
import { is } from '../../../message/errors/http-error'
import type { Field } from '../../../message/headers/fields'
import { defaultSettings } from '../../../message/request/settings'
import { reasonOf } from '../../../shared/describe'
import { authority } from '../../../uri/target'
import { type Destination, proxyError, type Via } from './route'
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

const byConnect = async (
  socket: Socket,
  to: Destination,
  via: Via,
  userAgent: string | undefined,
): Promise<void> => {
  const server = authority(to)
  const headers: Field[] = [['Host', server]]
  if (userAgent !== undefined) headers.push(['User-Agent', userAgent])
  if (via.authorization !== undefined) headers.push(['Proxy-Authorization', via.authorization])
  socket.write(requestHead('CONNECT', server, '1.1', headers), 'latin1')
  const { status, reason } = await readHead(socket).catch((cause: unknown) => {
    const details = is(cause) ? {} : { code: 'ECONNRESET', cause }
    throw proxyError(via, `gave no answer to CONNECT: ${reasonOf(cause)}`, details)
  })
  if (status < 200 || status > 299) {
    throw proxyError(via, `answered CONNECT ${server} with ${status} ${reason}`.trim(), { status })
  }
}

export const openTunnel = (
  socket: Socket,
  to: Destination,
  via: Via,
  userAgent: string | undefined,
): Promise<void> =>
  via.proxy.scheme.startsWith('socks')
    ? bySocks(socket, to, via)
    : byConnect(socket, to, via, userAgent)
