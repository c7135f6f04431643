// As seconds this is past the year 9999, and as milliseconds it is 1978. The other units are told
// apart in the same way.
const surelyMilliseconds = 2.6e11
const surelyMicroseconds = 2.6e14

const msFrom1601To1970 = 11_644_473_600_000

/**
 * In epoch ms, from seconds, milliseconds or microseconds since 1970, or from Chrome's microseconds
 * since 1601.
 */
export const epochMs = (time: number): number => {
  if (time <= surelyMilliseconds) return time * 1000
  if (time <= surelyMicroseconds) return time
  return time / 1000 < msFrom1601To1970 ? time / 1000 : time / 1000 - msFrom1601To1970
}
