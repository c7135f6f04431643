import fc from 'fast-check'

const names = fc.stringMatching(/^x-[\w!#$%&'*+.^`|~-]{1,8}$/)
const values = fc.stringMatching(/^(?:[!-~\x80-\xff](?:[\t -~\x80-\xff]{0,12}[!-~\x80-\xff])?)?$/)

/** Valid headers that say nothing about framing. */
export const fields = fc.array(fc.tuple(names, values), { maxLength: 5 })

export const bodies = fc.uint8Array({ maxLength: 100 })
