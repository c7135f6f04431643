import type { ResponseHead } from '../response/response'

/** The status for a message. The table of usual phrases would be a thirtieth of the smallest bundle. */
export const statusText = ({ status, reason }: ResponseHead): string => `${status} ${reason}`.trim()
