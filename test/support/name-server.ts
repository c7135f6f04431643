// A name server on loopback, for the tests and the benchmark. It speaks as much of RFC 1035 as they need.

import { createSocket } from 'node:dgram'
import { once } from 'node:events'
import { type AddressInfo, createServer } from 'node:net'

export interface Question {
  name: string
  family: 4 | 6
  overTcp: boolean
}

interface Found {
  /** Of either family. Those that were asked for are sent. */
  addresses: string[]
  ttl?: number
  /** Puts a CNAME in front. */
  alias?: { ttl: number }
  truncated?: boolean
  delay?: number
}

/** `undefined` is silence. */
export type Zone = (question: Question) => Found | keyof typeof codes | undefined

const codes = { FORMERR: 1, SERVFAIL: 2, NXDOMAIN: 3, NOTIMP: 4, REFUSED: 5 }

const words = (...values: number[]) => Buffer.from(values.flatMap((one) => [one >> 8, one & 255]))

const bytesOf = (address: string) => {
  if (!address.includes(':')) return Buffer.from(address.split('.').map(Number))
  const [front, back] = address.split('::').map((half) => (half ? half.split(':') : []))
  const groups = [...front, ...Array(8 - front.length - back.length).fill('0'), ...back]
  return words(...groups.map((group) => parseInt(group, 16)))
}

const [pointer, aliasName] = [words(0xc00c), Buffer.from('\x05alias\x04test\0')]

const record = (name: Buffer, type: number, ttl: number, data: Buffer) =>
  Buffer.concat([name, words(type, 1, ttl >> 16, ttl & 65535, data.length), data])

const answerTo = (query: Buffer, overTcp: boolean, zone: Zone, send: (reply: Buffer) => void) => {
  const labels: string[] = []
  let at = 12
  for (; query[at] > 0; at += query[at] + 1)
    labels.push(query.toString('latin1', at + 1, at + 1 + query[at]))
  const type = query.readUInt16BE(at + 1)
  const family = type === 28 ? 6 : 4
  const found = zone({ name: labels.join('.').toLowerCase(), family, overTcp })
  if (found === undefined) return
  const {
    addresses,
    ttl = 60,
    alias,
    truncated,
    delay,
  }: Found = typeof found === 'string' ? { addresses: [] } : found
  const records = [
    ...(alias ? [record(pointer, 5, alias.ttl, aliasName)] : []),
    ...addresses
      .filter((address) => address.includes(':') === (family === 6))
      .map((address) => record(alias ? aliasName : pointer, type, ttl, bytesOf(address))),
  ]
  const flags = 0x8180 | (truncated ? 0x200 : 0) | (typeof found === 'string' ? codes[found] : 0)
  const head = words(query.readUInt16BE(0), flags, 1, records.length, 0, 0)
  const reply = Buffer.concat([head, query.subarray(12, at + 5), ...records])
  if (delay) setTimeout(send, delay, reply).unref()
  else send(reply)
}

/** It answers over UDP and TCP on one port. */
export const startNameServer = async (zone: Zone, port = 0, host = '127.0.0.1') => {
  let closed = false
  const tcp = createServer((socket) =>
    socket
      .on('error', () => undefined)
      .on('data', (bytes) => {
        for (let at = 0; at < bytes.length; at += 2 + bytes.readUInt16BE(at)) {
          answerTo(bytes.subarray(at + 2), true, zone, (reply) =>
            socket.write(Buffer.concat([words(reply.length), reply])),
          )
        }
      }),
  )
  await once(tcp.listen(port, host), 'listening')
  const bound = (tcp.address() as AddressInfo).port
  const udp = createSocket({ type: 'udp4', recvBufferSize: 2 ** 22 }, (query, from) =>
    answerTo(query, false, zone, (reply) => closed || udp.send(reply, from.port, from.address)),
  )
  await once(udp.bind(bound, host), 'listening')
  const close = () => {
    closed = true
    udp.close()
    tcp.close()
  }
  return { address: `${host}:${bound}`, close }
}
