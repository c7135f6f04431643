// Asks a proxy for a way through to the server: by CONNECT (RFC 9110 §9.3.6), or by SOCKS5.

import { constVoid } from 'fp-ts/function'
import type { Socket } from 'node:net'
import { requestHead } from '../../../http1/format'
import { type Head, ResponseParser } from '../../../http1/response-parser'
import { is } from '../../../message/errors/http-error'
import type { Field } from '../../../message/headers/fields'
import { defaultSettings } from '../../../message/request/settings'
import { utf8Text } from '../../../shared/bytes'
import { codeOf, reasonOf } from '../../../shared/describe'
import { cut } from '../../../shared/grammar'
import { fromByteString } from '../../../shared/native'
import { socks } from '../../../shared/packages'
import { authority } from '../../../uri/target'
import { proxyError, type Server, type Via } from './route'

type Destination = Pick<Server, 'hostname' | 'port'>

interface TunnelOptions {
  readonly timeout: number
  readonly userAgent?: string | undefined
}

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
  { userAgent }: TunnelOptions,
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

// The library never clears its timer, which holds on to the socket until it fires. It only has to
// come later than the connect timeout, which does not count a blocked event loop.
const socksTimeout = (connect: number): number => Math.min(connect + 30_000, 600_000)

/** The library's words for the failures that the network causes, and the system's names for them. */
const socksCodes = [
  [/ConnectionRefused/, 'ECONNREFUSED'],
  [/HostUnreachable/, 'EHOSTUNREACH'],
  [/NetworkUnreachable/, 'ENETUNREACH'],
  [/TTLExpired|timed out/, 'ETIMEDOUT'],
  [/Socket closed|ECONNRESET|EPIPE/, 'ECONNRESET'],
] as const

const bySocks = async (
  socket: Socket,
  to: Destination,
  via: Via,
  { timeout }: TunnelOptions,
): Promise<void> => {
  const { hostname, port, credentials } = via.proxy
  const text = (bytes = ''): string => utf8Text(fromByteString(bytes)) ?? ''
  try {
    if (socket.destroyed) throw new Error('Socket closed')
    await socks().SocksClient.createConnection({
      command: 'connect',
      proxy: {
        type: 5,
        host: hostname,
        port,
        userId: text(credentials?.user),
        password: text(credentials?.password),
      },
      // The zone of a link-local address means nothing to another host.
      destination: { host: cut(to.hostname, '%')[0], port: to.port },
      existing_socket: socket,
      timeout: socksTimeout(timeout),
    })
  } catch (error) {
    // The library's error is left behind: it holds the password.
    const reason = reasonOf(error)
    const code = codeOf(socket.errored) ?? socksCodes.find(([words]) => words.test(reason))?.[1]
    throw proxyError(via, `would not connect to ${authority(to)}: ${reason}`, { code })
  }
}

export const openTunnel = (
  socket: Socket,
  to: Destination,
  via: Via,
  options: TunnelOptions,
): Promise<void> =>
  (via.proxy.scheme.startsWith('socks') ? bySocks : byConnect)(socket, to, via, options)
