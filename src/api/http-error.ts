export { is, make, match, Show } from '../message/http-error'
